"""Turns what a ward's analysis found into alarms."""

from collections import defaultdict
from typing import NamedTuple

from analysis import Condition, Kind, Overruled, repeats
from smart.alarms import actions
from smart.alarms.kinds import ANALYSIS_FAILED, KINDS
from smart.alarms.models import BACKLOG, Alarm
from smart.monitoring.ward import LIVE, Bed, Ward

# A fresh analysis needs this much signal before its silence about a condition means that it has ended.
_SETTLED_AFTER_S = 25.0
_FAILURE_SHOWN_S = 30.0


class _Standing(NamedTuple):
    priority: int
    worst: float | None


def report(patient_id: int, lane: str, condition: Condition, now_s: float, worsened_s: float | None) -> None:
    kind = condition.kind.value
    if condition.cleared_s is not None:
        actions.clear_alarm(patient_id, kind, at_s=condition.cleared_s, source=lane, worst=condition.worst)
    else:
        actions.raise_alarm(
            patient_id,
            kind,
            condition.reason,
            at_s=condition.raised_s,
            severe=condition.severe,
            source=lane,
            late=_is_late(lane, condition.raised_s, now_s),
            worsened_s=worsened_s,
            worst=condition.worst,
            repeated_s=condition.repeated_s,
        )


def report_overruled(patient_id: int, lane: str, overruled: Overruled, now_s: float) -> None:
    late = _is_late(lane, overruled.t_s, now_s)
    actions.log_overruled(patient_id, overruled.kind.value, overruled.reason, at_s=overruled.t_s, late=late)


def reconcile(ward: Ward, now_s: float) -> None:
    """Make the alarms agree with the conditions that hold now, as they may not after a takeover or a swap."""
    uncleared = Alarm.objects.filter(cleared_s=None, kind__in=[*Kind, ANALYSIS_FAILED])
    known: dict[tuple[int, str], dict[str, _Standing]] = defaultdict(dict)
    for patient_id, lane, kind, priority, worst in uncleared.values_list(
        "patient_id", "source", "kind", "priority", "worst"
    ):
        known[patient_id, lane][kind] = _Standing(priority, worst)
    reading_backlog = {bed.patient_id for bed in ward.beds.values() if BACKLOG in bed.fed_s}

    for wearing_id, bed in ward.beds.items():
        if not bed.is_worn:
            continue
        alarms = known[bed.patient_id, LIVE]
        _report_failure(bed, now_s, is_raised=alarms.pop(ANALYSIS_FAILED, None) is not None)
        if LIVE in bed.fed_s:
            for condition in ward.active(wearing_id, LIVE):
                if _says_more(condition, alarms.pop(condition.kind, None)):
                    report(bed.patient_id, LIVE, condition, now_s, bed.fed_until_s[LIVE])
            for kind in alarms if bed.fed_s[LIVE] >= _SETTLED_AFTER_S else ():
                actions.clear_alarm(bed.patient_id, kind, at_s=bed.fed_until_s[LIVE])
        if bed.patient_id not in reading_backlog:
            for kind in known[bed.patient_id, BACKLOG]:
                actions.clear_alarm(
                    bed.patient_id, kind, at_s=bed.fed_until_s.get(BACKLOG, now_s), source=BACKLOG
                )


def _says_more(condition: Condition, alarm: _Standing | None) -> bool:
    return (
        alarm is None
        or alarm.priority < KINDS[condition.kind].priority_when(severe=condition.severe)
        or alarm.worst != repeats.worse_of(condition.kind, alarm.worst, condition.worst)
    )


def _is_late(lane: str, at_s: float, now_s: float) -> bool:
    return lane == BACKLOG or now_s - at_s > actions.LATE_AFTER_S


def _report_failure(bed: Bed, now_s: float, *, is_raised: bool) -> None:
    is_failing = bed.failed_s is not None and now_s - bed.failed_s < _FAILURE_SHOWN_S
    if is_failing:
        # The failure wiped what the analysis had learnt.
        bed.fed_s = dict.fromkeys(bed.fed_s, 0.0)
    if is_failing and not is_raised:
        reason = "The analysis failed on this patient's signal and has started afresh. Check the patient."
        actions.raise_alarm(bed.patient_id, ANALYSIS_FAILED, reason, at_s=now_s)
    elif is_raised and not is_failing:
        actions.clear_alarm(bed.patient_id, ANALYSIS_FAILED, at_s=now_s)
