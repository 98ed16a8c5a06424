"""Release 5475701 kept a stated place on a tag, on a casualty, or on both, and who said it in the audit log."""

import bisect
import math
import time
from collections import defaultdict

from django.db import migrations

# The rows of one action were each given the time at which they were written.
_SAME_ACTION_S = 2.0
_TAG_KEPT_A_WORD_S = 1800.0


class _Past:
    def __init__(self, apps):
        self.model = apps.get_model
        self.zone_names = dict(self.model("tracking", "Zone").objects.values_list("id", "name"))
        self.names = dict(self.model("staff", "Caregiver").objects.values_list("user__username", "name"))
        self.holdings, self.wearings = defaultdict(list), defaultdict(list)
        for each in self.model("whereabouts", "TagHolding").objects.order_by("started_s", "id"):
            self.holdings[each.tag_id].append(each)
        for each in self.model("patients", "Wearing").objects.order_by("started_s", "id").iterator():
            self.wearings[each.pack_id].append(each)
        # By holder, such as ("patient_id", 7): the words, and the times at which one stopped holding.
        self.words, self.ends_s = defaultdict(list), defaultdict(list)

    def said(self, action):
        entries = self.model("core", "AuditEntry").objects.filter(action=action).order_by("id")
        return [entry for entry in entries if entry.detail.get("zone")]

    def word(self, at_s, zone_id, zone_name=None, actor=""):
        name = zone_name or self.zone_names.get(zone_id, zone_id)
        return {"at_s": at_s, "zone_id": zone_id, "zone_name": name, "by": self.names.get(actor, actor)}

    def holder(self, tag_id, at_s):
        """Who had the tag then, and until when."""
        holding = _covering(self.holdings[tag_id], at_s)
        if holding and holding.caregiver_id:
            return ("caregiver_id", holding.caregiver_id), holding.ended_s or math.inf
        if holding and (wearing := _covering(self.wearings[holding.pack_id], at_s)):
            return ("patient_id", wearing.patient_id), wearing.ended_s or math.inf
        return None, math.inf


def _covering(rows, at_s):
    begun = bisect.bisect_right(rows, at_s, key=lambda row: row.started_s)
    return rows[begun - 1] if begun and at_s < (rows[begun - 1].ended_s or math.inf) else None


def _from_tags(past):
    stays, tags = past.model("tracking", "Stay").objects, past.model("tracking", "Tag").objects
    still_stated = {tag.pk: tag for tag in tags.filter(source="stated")}
    outlasting = {}
    for entry in past.said("state_place"):
        zone_id, tag = entry.detail["zone"], still_stated.get(entry.subject)
        holder, held_until_s = past.holder(entry.subject, entry.at_s)
        if holder is None:
            continue
        own = stays.filter(tag_id=entry.subject, entered_s__lte=entry.at_s)
        stay = own.order_by("-entered_s", "-id").first()
        stay = stay if stay and stay.zone_id == zone_id else None
        began_it = stay and entry.at_s - stay.entered_s < _SAME_ACTION_S
        at_s = stay.entered_s if began_it else entry.at_s
        past.words[holder].append(word := past.word(at_s, zone_id, stay and stay.zone_name, entry.actor))
        if stay is None:
            continue
        is_tags_last = tag is not None and abs((tag.last_heard_s or 0) - entry.at_s) < _SAME_ACTION_S
        ran_out = abs((stay.left_s or 0) - entry.at_s - _TAG_KEPT_A_WORD_S) < _SAME_ACTION_S
        if is_tags_last or ran_out:
            # Nothing but the word kept this stay going, so it must not pass to the tag's next holder.
            outlasting[stay.pk] = min(stay.left_s or max(time.time(), at_s), held_until_s)
        if (until_s := stay.left_s or (None if is_tags_last else held_until_s)) not in (None, math.inf):
            past.ends_s[holder].append((word, until_s))
    for stay_id, left_s in outlasting.items():
        stays.filter(pk=stay_id).update(left_s=left_s)
    for tag in still_stated.values():
        stays.filter(tag=tag, left_s=None).update(left_s=tag.last_heard_s)
    tags.filter(source="stated").update(
        source="detector", state="lost", zone=None, last_heard_s=None, deadline_s=None
    )


def _from_casualties(past):
    casualties = {each.pk: each for each in past.model("field", "Casualty").objects.select_related("incident")}
    zone_ids = {name: id for id, name in past.zone_names.items()}

    def words_of(patient_id):
        merged_into_id = casualties[patient_id].merged_into_id
        return past.words["patient_id", merged_into_id or patient_id]

    def twin(words, at_s):
        near = (word for word in words if abs(word["at_s"] - at_s) < _SAME_ACTION_S)
        return min(near, key=lambda word: abs(word["at_s"] - at_s), default=None)

    for entry in past.said("state_area"):
        if (patient_id := int(entry.subject.removeprefix("patient:"))) in casualties:
            words, zone_id = words_of(patient_id), entry.detail["zone"]
            if not twin([word for word in words if word["zone_id"] == zone_id], entry.at_s):
                words.append(past.word(entry.at_s, zone_id, actor=entry.actor))
    for casualty in casualties.values():
        words, name = words_of(casualty.pk), casualty.stated_area
        if name and casualty.stated_area_s is not None:
            if not (word := twin(words, casualty.stated_area_s)):
                words.append(word := past.word(casualty.stated_area_s, zone_ids.get(name, name[:64])))
            word |= {"at_s": casualty.stated_area_s, "zone_name": name}
        last = max(words, key=lambda word: word["at_s"], default=None)
        if last and last["zone_id"] not in past.zone_names and casualty.merged_into_id is None:
            removed_s = max(last["at_s"], casualty.incident.ended_s or time.time())
            past.ends_s["patient_id", casualty.pk].append((last, removed_s))


def _ends_needed(words, ends_s):
    """Only where no other word took over first."""
    times_s = [word["at_s"] for word in words]
    for word, until_s in ends_s:
        later = bisect.bisect_right(times_s, word["at_s"])
        if later == len(times_s) or times_s[later] > until_s + _SAME_ACTION_S:
            yield max(until_s, word["at_s"])


def read_words(apps, _):
    past, stated = _Past(apps), apps.get_model("whereabouts", "StatedPlace")
    _from_tags(past)
    _from_casualties(past)
    rows = []
    for (column, id), words in past.words.items():
        words.sort(key=lambda word: word["at_s"])
        rows += (stated(**{column: id}, **word) for word in words)
        rows += (stated(**{column: id}, at_s=until_s) for until_s in _ends_needed(words, past.ends_s[column, id]))
    stated.objects.bulk_create(rows, batch_size=500)


class Migration(migrations.Migration):
    dependencies = [("whereabouts", "0002_holdings_from_the_audit_log"), ("field", "0001_initial")]

    operations = [migrations.RunPython(read_words, migrations.RunPython.noop)]
