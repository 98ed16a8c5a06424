"""Every change to what is known of somebody's place, other than by a sighting or a fix."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from django.db import transaction

from smart.core import clock
from smart.core.changes import announce, audit
from smart.core.errors import Refused
from smart.patients.models import Patient
from smart.staff.names import name_of
from smart.whereabouts import history, origin, plans
from smart.whereabouts.models import StatedPlace, TagHolding
from smart.whereabouts.place import KINDS, Kind, lapses_s
from smart.whereabouts.queries import held_tags, newest_words, places_of, present
from tracking import signals
from tracking.ground import Ground
from tracking.models import Equipment
from tracking.spec import MAX_ID_LENGTH

_JUST_LAPSED_S = 3.0
# The clocks of a cluster's machines differ a little.
_CLOCK_TOLERANCE_S = 5.0


@transaction.atomic
def state_place(kind: Kind, id: int, zone_id: str, *, at_s: float | None = None, actor: str) -> None:
    """Take somebody's word. `at_s` is when it was true, if that was earlier."""
    name, now_s = Ground().zone_names.get(zone_id), clock.now_s()
    if name is None:
        raise Refused(f"There is no zone {zone_id[:MAX_ID_LENGTH]!r}.")
    was = places_of(kind, [id]).get(id)
    at_s = now_s if at_s is None else min(at_s, now_s)
    by = name_of(actor)
    StatedPlace.objects.create(**{f"{kind}_id": id}, at_s=at_s, zone_id=zone_id, zone_name=name, by=by)
    if kind == "patient" and at_s < now_s:
        _end_late_word(id, at_s)
    detail = {"zone": zone_id, "was": {"zone": was and was.zone_id}} | ({"at": at_s} if at_s < now_s else {})
    audit(actor, "state_place", f"{kind}:{id}", detail)
    announce("places", f"{kind}:{id}")


@transaction.atomic
def withdraw_place(kind: Kind, id: int, *, actor: str) -> None:
    _end_words(kind, {id: clock.now_s()})
    audit(actor, "state_place", f"{kind}:{id}", {"zone": None})


def note_tags(holder: Literal["pack", "caregiver", "equipment"], holders: Iterable[Any]) -> None:
    """Call it in each transaction that may have changed their tags."""
    column, now_s = f"{holder}_id", clock.now_s()
    now_held = {each.id: each.tag_id for each in holders}
    rows = TagHolding.objects.filter(**{f"{column}__in": now_held}, ended_s=None)
    were_held = dict(rows.values_list(column, "tag"))
    if changed := [id for id, tag_id in now_held.items() if were_held.get(id) != tag_id]:
        rows.filter(**{f"{column}__in": changed}).update(ended_s=now_s)
        TagHolding.objects.bulk_create(
            TagHolding(**{column: id}, tag_id=now_held[id], started_s=now_s) for id in changed if now_held[id]
        )


def sweep(now_s: float) -> None:
    """End each word that a tag has overtaken, and tell pages of those that lapse. Mostly this only reads."""
    ahead = StatedPlace.objects.filter(at_s__gt=clock.now_s() + _CLOCK_TOLERANCE_S)
    # After the clock is set back, such a word would outrank all that is said or heard until it catches up.
    if ahead.exists():
        ahead.update(at_s=now_s)
    for kind in KINDS:
        words = _standing(kind)
        if _overtaken_s(kind, words):
            with transaction.atomic():
                _end_words(kind, _overtaken_s(kind, _standing(kind)))
        lapsed = (id for id, word in words.items() if 0 <= now_s - lapses_s(kind, word) < _JUST_LAPSED_S)
        announce("places", *(f"{kind}:{id}" for id in lapsed))
    origin.follow_the_crowd()


def follow_tracking() -> None:
    signals.changed.connect(_follow)


def _follow(topic: str, keys: list[str], **_: Any) -> None:
    if topic == "equipment":
        note_tags("equipment", Equipment.objects.filter(id__in=keys))
    elif topic == "site":
        _end_words_in_removed_zones()
        plans.keep_version()
        # Copying a large picture as well would keep the write lock for twice as long.
        transaction.on_commit(plans.keep_picture, robust=True)


def _end_words_in_removed_zones() -> None:
    """Their ids may come back for other ground, as each incident has its own "red"."""
    names = Ground().zone_names
    for kind in KINDS:
        stranded = {id: word.zone_id for id, word in _standing(kind).items() if word.zone_id not in names}
        if stranded and kind == "equipment":
            # When a floor plan that was set aside comes back, its equipment still hangs where it did.
            old = plans.newest_version()
            outdoors = {zone["id"] for zone in old.plan["zones"]} if old and old.plan["outdoors"] else set()
            stranded = {id: zone_id for id, zone_id in stranded.items() if zone_id in outdoors}
        _end_words(kind, dict.fromkeys(stranded, clock.now_s()))


def _standing(kind: Kind) -> dict[int, StatedPlace]:
    return {id: word for id, word in newest_words(kind, present(kind)).items() if word.zone_id}


def _overtaken_s(kind: Kind, words: Mapping[int, StatedPlace]) -> dict[int, float]:
    return {
        id: held.tag.last_heard_s or 0.0
        for id, held in held_tags(kind, words).items()
        if held.is_heard_after(words[id].at_s)
    }


def _end_words(kind: Kind, ends_s: Mapping[int, float]) -> None:
    StatedPlace.objects.bulk_create(StatedPlace(**{f"{kind}_id": id}, at_s=s) for id, s in ends_s.items())
    announce("places", *(f"{kind}:{id}" for id in ends_s))


def _end_late_word(patient_id: int, at_s: float) -> None:
    """A tag that placed the patient meanwhile knows better, even if it has been taken off since."""
    held = held_tags("patient", [patient_id]).get(patient_id)
    silent_tag_id = held.tag.pk if held and not held.is_heard_after(at_s) else None
    stays = history.patients_stays(Patient.objects.get(id=patient_id))
    placed_s = [
        max(at_s, stay.from_s, worn.from_s)
        for stay, worn in stays
        if min(stay.until_s, worn.until_s) > at_s and stay.tag_id != silent_tag_id
    ]
    later_words = StatedPlace.objects.filter(patient=patient_id, at_s__gt=at_s)
    if placed_s and not later_words.filter(at_s__lte=min(placed_s)).exists():
        _end_words("patient", {patient_id: min(placed_s)})
