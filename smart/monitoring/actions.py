"""Turns what a shard's analysis found into alarms."""

from collections import defaultdict
from typing import NamedTuple

from django.db import transaction

from analysis import Condition, Kind, Overruled, repeats
from smart.alarms.kinds import ANALYSIS_FAILED, KINDS
from smart.alarms.models import Alarm
from smart.calling.actions import LATE_AFTER_S, clear_alarm, log_overruled, raise_alarm
from smart.monitoring.lanes import BACKLOG, LIVE
from smart.monitoring.leases import Lease
from smart.monitoring.shard_analysis import Outcome, ShardAnalysis, Wearer
from smart.recordings.windows import ANALYSIS_SETTLES_S

_FAILURE_SHOWN_S = 30.0


class _Standing(NamedTuple):
    priority: int
    worst: float | None


@transaction.atomic
def commit_pass(
    lease: Lease,
    outcome: Outcome,
    *,
    cursor: str,
    analysed_until_s: float,
    reconcile_with: ShardAnalysis | None,
    now_s: float,
) -> None:
    """The alarms are saved with the place in the stream, and only under the lease, so each counts once."""
    lease.renew(analysis_cursor=cursor, analysed_until_s=analysed_until_s)
    for patient_id, lane, condition, worsened_s in outcome.conditions:
        _report(patient_id, lane, condition, now_s, worsened_s)
    for patient_id, lane, overruled in outcome.overruled:
        _report_overruled(patient_id, lane, overruled, now_s)
    if reconcile_with is not None:
        _reconcile(reconcile_with, now_s)


def _report(patient_id: int, lane: str, condition: Condition, now_s: float, worsened_s: float | None) -> None:
    kind = condition.kind.value
    if condition.cleared_s is not None:
        clear_alarm(
            patient_id, kind, at_s=condition.cleared_s, from_backlog=lane == BACKLOG, worst=condition.worst
        )
    else:
        raise_alarm(
            patient_id,
            kind,
            condition.reason,
            at_s=condition.raised_s,
            severe=condition.severe,
            from_backlog=lane == BACKLOG,
            late=_is_late(lane, condition.raised_s, now_s),
            worsened_s=worsened_s,
            worst=condition.worst,
            repeated_s=condition.repeated_s,
        )


def _report_overruled(patient_id: int, lane: str, overruled: Overruled, now_s: float) -> None:
    late = _is_late(lane, overruled.t_s, now_s)
    log_overruled(patient_id, overruled.kind.value, overruled.reason, at_s=overruled.t_s, late=late)


def _reconcile(analysis: ShardAnalysis, now_s: float) -> None:
    """Make the alarms agree with the conditions that hold now, as they may not after a takeover or a swap."""
    uncleared = Alarm.objects.filter(cleared_s=None, kind__in=[*Kind, ANALYSIS_FAILED])
    known: dict[tuple[int, str], dict[str, _Standing]] = defaultdict(dict)
    for patient_id, from_backlog, kind, priority, worst in uncleared.values_list(
        "patient_id", "from_backlog", "kind", "priority", "worst"
    ):
        known[patient_id, BACKLOG if from_backlog else LIVE][kind] = _Standing(priority, worst)
    reading_backlog = {wearer.patient_id for wearer in analysis.wearers.values() if BACKLOG in wearer.fed_s}

    for wearing_id, wearer in analysis.wearers.items():
        if not wearer.is_worn:
            continue
        alarms = known[wearer.patient_id, LIVE]
        _report_failure(wearer, now_s, is_raised=alarms.pop(ANALYSIS_FAILED, None) is not None)
        if LIVE in wearer.fed_s:
            for condition in analysis.active(wearing_id, LIVE):
                if _says_more(condition, alarms.pop(condition.kind, None)):
                    _report(wearer.patient_id, LIVE, condition, now_s, wearer.fed_until_s[LIVE])
            for kind in alarms if wearer.fed_s[LIVE] >= ANALYSIS_SETTLES_S else ():
                clear_alarm(wearer.patient_id, kind, at_s=wearer.fed_until_s[LIVE])
        if wearer.patient_id not in reading_backlog:
            for kind in known[wearer.patient_id, BACKLOG]:
                clear_alarm(
                    wearer.patient_id, kind, at_s=wearer.fed_until_s.get(BACKLOG, now_s), from_backlog=True
                )


def _says_more(condition: Condition, alarm: _Standing | None) -> bool:
    return (
        alarm is None
        or alarm.priority < KINDS[condition.kind].priority_when(severe=condition.severe)
        or alarm.worst != repeats.worse_of(condition.kind, alarm.worst, condition.worst)
    )


def _is_late(lane: str, at_s: float, now_s: float) -> bool:
    return lane == BACKLOG or now_s - at_s > LATE_AFTER_S


def _report_failure(wearer: Wearer, now_s: float, *, is_raised: bool) -> None:
    is_failing = wearer.failed_s is not None and now_s - wearer.failed_s < _FAILURE_SHOWN_S
    if is_failing:
        # The failure wiped what the analysis had learnt.
        wearer.fed_s = dict.fromkeys(wearer.fed_s, 0.0)
    if is_failing and not is_raised:
        reason = "The analysis failed on this patient's signal and has started afresh. Check the patient."
        raise_alarm(wearer.patient_id, ANALYSIS_FAILED, reason, at_s=now_s)
    elif is_raised and not is_failing:
        clear_alarm(wearer.patient_id, ANALYSIS_FAILED, at_s=now_s)
