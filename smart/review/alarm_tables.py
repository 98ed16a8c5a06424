"""The report's tables of alarms. All count the same alarms: those that were raised in the period."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from smart.alarms import story
from smart.alarms.kinds import GROUP_KINDS, Priority, traits_of
from smart.alarms.models import Alarm
from smart.alarms.states import State
from smart.core.actors import SYSTEM
from smart.review.period import Period
from smart.review.tables import HOUR_S, Cell, Table, column_sum

_HOURLY_UP_TO_S = 3 * 86_400
_ALARMS_AT_ONCE = 2000
_COLUMNS = (
    *("id", "patient_id", "kind", "fault", "priority", "raised_s", "noticed_s"),
    *("responded_s", "state", "round", "closed_by", "outcome"),
)
_OUTCOMES = ["Alarms", "True", "False", "Not judged"]
_NEVER_TAKEN = ["Closed by staff", "Ended unanswered", "Called nobody", "Still open"]


def alarm_tables(period: Period, wearings: list[Any], hours: float, zone: tzinfo) -> dict[str, Table]:
    raised = Alarm.objects.filter(raised_s__gte=period.start, raised_s__lt=period.end)
    alarms: list[Any] = list(raised.values_list(*_COLUMNS, named=True))
    waits_s, lasted_s = _read_stories(period, alarms)
    return {
        "alarms": _by_kind(alarms, hours),
        "times": _over_time(period, alarms, wearings, hours, zone),
        "responses": _responses(alarms, waits_s),
        "devices": _devices(alarms, lasted_s, wearings),
    }


def _read_stories(period: Period, alarms: list[Any]) -> tuple[dict[int, float], dict[int, float]]:
    """For each alarm, how long it waited if it was taken, and how long its condition held in the period."""
    ids = [each.id for each in alarms if each.responded_s or traits_of(each.kind).technical]
    waits_s, lasted_s = {}, {}
    for first in range(0, len(ids), _ALARMS_AT_ONCE):
        stories = story.steps_by_alarm(ids[first : first + _ALARMS_AT_ONCE], of_kinds=story.MILESTONES)
        for alarm_id, steps in stories.items():
            lasted_s[alarm_id] = sum(period.overlap_s(e.from_s, e.until_s) for e in story.episodes(steps))
            if (wait_s := story.wait_for_response_s(steps)) is not None:
                waits_s[alarm_id] = wait_s
    return waits_s, lasted_s


def _outcomes(alarms: Sequence[Any]) -> list[Cell]:
    counts = Counter(alarm.outcome for alarm in alarms)
    return [len(alarms), counts[True], counts[False], counts[None]]


def _rate(count: Cell, hours: float) -> float | None:
    return round(float(count or 0) / hours, 3) if hours else None


def _grouped(alarms: Iterable[Any], column: str) -> dict[Any, list[Any]]:
    groups = defaultdict(list)
    for alarm in alarms:
        groups[getattr(alarm, column)].append(alarm)
    return groups


def _by_kind(alarms: list[Any], hours: float) -> Table:
    groups = sorted(_grouped(alarms, "kind").items(), key=lambda group: -len(group[1]))
    rows = []
    for title, group in [*((traits_of(kind).title, group) for kind, group in groups), ("All kinds", alarms)]:
        counts = _outcomes(group)
        rows.append([title, *counts, *(_rate(count, hours) for count in counts[:3])])
    return Table(
        headings=["Kind", *_OUTCOMES, "Per patient-hour", "True per patient-hour", "False per patient-hour"],
        rows=rows if alarms else [],
        includes="Every alarm that was raised in the period: patients' and the server's, silenced ones too."
        " An alarm whose condition came again counts once, with the last outcome that staff gave it.",
    )


def _over_time(period: Period, alarms: list[Any], wearings: list[Any], hours: float, zone: tzinfo) -> Table:
    step_s = HOUR_S if period.end - period.start <= _HOURLY_UP_TO_S else 24 * HOUR_S
    steps = defaultdict(list)
    for alarm in alarms:
        steps[int((alarm.raised_s - period.start) // step_s)].append(alarm)
    started_s = np.array([each.started_s for each in wearings])
    ended_s = np.array([each.ended_s or period.end for each in wearings])
    rows, hours_so_far = [], 0.0
    for index in range(math.ceil((period.end - period.start) / step_s)):
        from_s = period.start + index * step_s
        until_s = min(period.end, from_s + step_s)
        own_hours = float((ended_s.clip(from_s, until_s) - started_s.clip(from_s, until_s)).sum()) / HOUR_S
        # Rounded as a running sum, so that the column adds up to the period's hours.
        shown_hours = round(round(hours_so_far + own_hours, 2) - round(hours_so_far, 2), 2)
        hours_so_far += own_hours
        when = f"{datetime.fromtimestamp(from_s, zone):%Y-%m-%d %H:%M}"
        rows.append([when, *_outcomes(steps[index]), shown_hours, _rate(len(steps[index]), own_hours)])
    return Table(
        headings=["From", *_OUTCOMES, "Patient-hours", "Per patient-hour"],
        rows=rows,
        total=["Whole period", *_outcomes(alarms), column_sum(rows, 5), _rate(len(alarms), hours)],
        includes="The same alarms, by when each was first raised. A patient-hour is an hour with a pack on.",
    )


def _responses(alarms: list[Any], waits_s: dict[int, float]) -> Table:
    def row(title: str, group: list[Any]) -> list[Cell]:
        own_s = [waits_s[each.id] for each in group if each.id in waits_s]
        spread = np.percentile(own_s, (50, 90, 100)).round(1).tolist() if own_s else [None] * 3
        fates = Counter(_fate(each) for each in group if each.id not in waits_s)
        return [
            title,
            len(group),
            len(own_s),
            fates.total(),
            *spread,
            *(fates[each] for each in _NEVER_TAKEN),
        ]

    groups = sorted(_grouped(alarms, "priority").items(), reverse=True)
    waits = ["Median, s", "90th percentile, s", "Longest, s"]
    return Table(
        headings=["Priority", "Alarms", "Taken", "Never taken", *waits, *_NEVER_TAKEN],
        rows=[row(Priority(priority).name.title(), group) for priority, group in groups],
        total=row("All", alarms),
        includes="The same alarms, by the highest priority that each reached. The time runs from when"
        " it began to call until it was first taken. The last four columns divide those never taken.",
    )


def _fate(never_taken: Any) -> str:
    by_hand, unanswered, silent, still_open = _NEVER_TAKEN
    if never_taken.round == 0:
        return silent
    if never_taken.state == State.CLOSED:
        return unanswered if never_taken.closed_by == SYSTEM else by_hand
    return still_open


def _devices(alarms: list[Any], lasted_s: dict[int, float], wearings: list[Any]) -> Table:
    by_patient, faults = _grouped(wearings, "patient_id"), defaultdict(list)
    for alarm in (each for each in alarms if traits_of(each.kind).technical):
        device = _device(alarm, by_patient.get(alarm.patient_id, []))
        faults[device, traits_of(alarm.kind).title].append(lasted_s.get(alarm.id, 0.0))
    ranked = sorted(faults.items(), key=lambda fault: -sum(fault[1]))
    rows: list[list[Cell]] = [
        [*fault, len(spans_s), round(sum(spans_s) / 60, 1)] for fault, spans_s in ranked
    ]
    return Table(
        headings=["Device", "Fault", "Times", "Minutes"],
        rows=rows,
        total=["All", "", column_sum(rows, 2), column_sum(rows, 3)],
        includes="Only the technical ones of the same alarms. Minutes count while the fault held.",
    )


def _device(alarm: Any, worn: list[Any]) -> str:
    if alarm.kind in GROUP_KINDS:
        return "Many at once"
    worn = sorted(worn, key=lambda each: each.started_s)
    pack = next(
        (each for each in reversed(worn) if each.started_s <= alarm.raised_s), worn[0] if worn else None
    )
    return (
        f"Pack {pack.pack__number}"
        if pack
        else alarm.fault or ("Pack unknown" if alarm.patient_id else "Server")
    )
