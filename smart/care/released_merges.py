"""The way back from a merge that stored none, as far as the audit log shows whose each row was."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from django.apps import apps

from smart.alarms.models import Alarm
from smart.care import merged_rows
from smart.care.merging import WAY_BACK_VERSION, WayBack
from smart.core import audit_log, clock
from smart.core.errors import Conflict
from smart.core.models import AuditEntry
from smart.incidents.joint_record import facts_of
from smart.incidents.models import Merge, Triage
from smart.incidents.queries import merges_into
from smart.patients.models import Absence, Wearing
from smart.whereabouts.models import StatedPlace

_Row = TypeVar("_Row", Triage, Wearing)
# A row and its audit entry are written in one transaction.
_SAME_ACTION_S = 5.0
_TREND_BLOCKS = "chart.TrendBlock"
_HOUR_S = 3600
_PACK_KEYS = {"enrol": "pack", "readmit": "pack", "swap_pack": "to"}


def way_back(merge: Merge) -> WayBack:
    about_kept = audit_log.about([f"patient:{merge.kept_id}"], action=["merge", "update_details"])
    entries = list(about_kept.order_by("id"))
    entry = next((each for each in entries if each.detail.get("emptied") == merge.emptied_id), None)
    details = [each for each in entries if entry and each.id < entry.id and each.action == "update_details"]
    # The hospital's registration may have been taken in straight after the joint details.
    joined = next((each.detail for each in reversed(details) if entry and each.actor == entry.actor), None)
    if entry is None or joined is None:
        raise _cannot("what the two records held before it")
    before = {each["id"]: each for each in entry.detail["before"]}
    kept, emptied = _facts(before[merge.kept_id]), _facts(before[merge.emptied_id])
    joint = kept | _joined_facts(joined)
    joint["enrolled_s"] = min(kept["enrolled_s"], emptied["enrolled_s"])
    joint["own_limits"] = kept["own_limits"] or emptied["own_limits"]
    present = facts_of(merge.kept.patient)
    for column in ("family_name", "visit_number"):
        joint[column] = present[column]
    if kept["record_number"] == joint["record_number"]:
        kept["visit_number"] = present["visit_number"]
    if kept["name"] == joint["name"]:
        kept["family_name"] = present["family_name"]
    step = Triage.objects.filter(patient=merge.kept_id, at_s__lte=entry.at_s).last()
    return WayBack(
        version=WAY_BACK_VERSION,
        kept=kept,
        emptied=emptied,
        joint=joint,
        kept_triage={},
        numbers_swapped=entry.detail["before"][0]["id"] != merge.kept_id,
        moved=_moved(merge, entry, before[merge.emptied_id]["alarms_raised"]),
        newest_ids={},
        latest_step=step.id if step else None,
        added_step=None,
    )


def _facts(shown: dict[str, Any]) -> dict[str, Any]:
    """From a patient as the API showed them."""
    age_years = shown["age_years"]
    stated = {"age_years": None if shown["birth_date"] else age_years}
    stated["age_group"] = shown["age_group"] if age_years is None else None
    return _joined_facts(shown | stated) | {
        "family_name": "",
        "visit_number": "",
        "enrolled_s": shown["enrolled"],
        "status": shown["status"],
        "standby_until_s": shown["standby_until"],
        "standby_reason": shown["standby_reason"],
        "alarms_off_until_s": shown["alarms_off_until"],
        "own_limits": shown["own_limits"],
    }


def _joined_facts(details: dict[str, Any]) -> dict[str, Any]:
    return {
        **{column: details[column] or "" for column in ("name", "complaint", "sex", "record_number")},
        "birth_date": details["birth_date"],
        "stated_age_years": details["age_years"],
        "stated_child": {"child": True, "adult": False, None: None}[details["age_group"]],
        "esi": details["esi"],
    }


def _moved(merge: Merge, entry: AuditEntry, alarm_count: int) -> merged_rows.Ids:
    """Signals and alarms are not listed. They go back with the wearings that recorded them."""
    parts = [merge.emptied_id, *(each.emptied_id for each in merges_into(merge.emptied_id))]
    actions = ["triage", "add_note", "state_area", *_PACK_KEYS]
    done = list(
        audit_log.about([f"patient:{each}" for each in parts], action=actions).filter(id__lt=entry.id)
    )
    wearings = _written_with(
        [each for each in done if each.detail.get(_PACK_KEYS.get(each.action, ""))],
        Wearing.objects.filter(patient=merge.kept_id).exclude(ended_s=None).select_related("pack"),
        lambda row, fitting: row.pack.number == fitting.detail[_PACK_KEYS[fitting.action]],
        lambda row: row.started_s,
        "which packs were whose",
    )
    steps = _written_with(
        [each for each in done if each.action == "triage"],
        Triage.objects.filter(patient=merge.kept_id),
        lambda row, triage: (row.colour, row.reason) == (triage.detail["colour"], triage.detail["reason"]),
        lambda row: row.at_s,
        "which triages were whose",
    )
    alarm_ids = merged_rows.recorded_by(wearings, merge.kept_id, {})[Alarm._meta.label]
    if Alarm.objects.filter(id__in=alarm_ids, noticed_s__lte=entry.at_s).count() != alarm_count:
        raise _cannot("which alarms were whose")
    return {
        Wearing._meta.label: wearings,
        Triage._meta.label: steps,
        StatedPlace._meta.label: _stated_places(merge, wearings, done),
        Absence._meta.label: [
            each.id
            for each in Absence.objects.filter(patient=merge.kept_id)
            if any(other.action == "readmit" and other.at_s == each.readmitted_s for other in done)
        ],
        _TREND_BLOCKS: _trend_blocks(merge, wearings),
        "chart.Note": [each.detail["note"] for each in done if each.action == "add_note"],
    }


def _trend_blocks(merge: Merge, wearing_ids: list[int]) -> list[int]:
    """That version kept an hour's vital signs in one row, whichever pack they came from."""
    theirs: set[int] = set()
    others: set[int] = set()
    for each in Wearing.objects.filter(patient=merge.kept_id):
        hours = range(int(each.started_s // _HOUR_S), int((each.ended_s or clock.now_s()) // _HOUR_S) + 1)
        (theirs if each.id in wearing_ids else others).update(hours)
    blocks = apps.get_model(_TREND_BLOCKS).objects.filter(patient=merge.kept_id, hour__in=theirs)
    if blocks.filter(hour__in=theirs & others).exists():
        raise _cannot("which vital signs were whose, in an hour in which both wore a pack")
    return list(blocks.values_list("id", flat=True))


def _stated_places(merge: Merge, wearing_ids: list[int], done: list[AuditEntry]) -> list[int]:
    """Those that were said of the emptied record, or of the tag of a pack while it wore that."""
    parts = [merge.kept_id, *(each.emptied_id for each in merges_into(merge.kept_id))]
    said = list(audit_log.about([f"patient:{each}" for each in parts], action=["state_area"]))
    worn = Wearing.objects.filter(id__in=wearing_ids).values_list("started_s", "ended_s")

    def is_theirs(word: StatedPlace) -> bool:
        apart_s = {each: abs(each.at_s - word.at_s) for each in said if each.detail["zone"] == word.zone_id}
        entry = min(apart_s, key=apart_s.__getitem__, default=None)
        if entry is not None and apart_s[entry] <= _SAME_ACTION_S:
            return entry in done
        return any(started_s <= word.at_s <= (ended_s or 0) for started_s, ended_s in worn)

    words = StatedPlace.objects.filter(patient=merge.kept_id, at_s__lte=merge.at_s)
    return [word.id for word in words if is_theirs(word)]


def _written_with(
    entries: Iterable[AuditEntry],
    rows: Iterable[_Row],
    is_alike: Callable[[_Row, AuditEntry], bool],
    time_of: Callable[[_Row], float],
    what: str,
) -> list[int]:
    """The id of the row that each entry tells of."""
    unclaimed, ids = list(rows), []
    for entry in entries:
        apart_s = {row: abs(entry.at_s - time_of(row)) for row in unclaimed if is_alike(row, entry)}
        row = min(apart_s, key=apart_s.__getitem__, default=None)
        if row is None or apart_s[row] > _SAME_ACTION_S:
            raise _cannot(what)
        unclaimed.remove(row)
        ids.append(row.id)
    return ids


def _cannot(what: str) -> Conflict:
    return Conflict(
        f"This merge cannot be undone. An earlier version made it, and the audit log does not show {what}."
    )
