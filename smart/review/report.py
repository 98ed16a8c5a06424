"""A period in figures, as tables that a page can plot and a spreadsheet can open."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from typing import Any

import numpy as np
from pydantic import BaseModel

from smart.alarms.kinds import KINDS, Priority
from smart.alarms.models import Alarm
from smart.patients.models import Wearing
from smart.review.period import Period
from smart.review.tracks import Tracks

_HOUR_S = 3600
_HOURLY_UP_TO_S = 3 * 86_400
_ALARM_COLUMNS = (
    "patient_id",
    "kind",
    "fault",
    "priority",
    "raised_s",
    "noticed_s",
    "responded_s",
    "cleared_s",
    "outcome",
)

Cell = str | int | float | None


class Table(BaseModel):
    headings: list[str]
    rows: list[list[Cell]]


class Report(BaseModel):
    patient_hours: float
    patients: int
    tables: dict[str, Table]


def report(period: Period, zone: tzinfo) -> Report:
    worn = period.touching(Wearing.objects.all(), "started_s", "ended_s")
    wearings: list[Any] = list(
        worn.values_list("patient_id", "pack__number", "started_s", "ended_s", named=True)
    )
    raised = Alarm.objects.filter(raised_s__gte=period.start, raised_s__lt=period.end)
    alarms: list[Any] = list(raised.values_list(*_ALARM_COLUMNS, named=True))
    hours = _hours(period, wearings)
    return Report(
        patient_hours=round(hours, 2),
        patients=len({each.patient_id for each in wearings}),
        tables={
            "alarms": _by_kind([alarm for alarm in alarms if alarm.patient_id], hours),
            "times": _over_time(period, alarms, wearings, zone),
            "responses": _responses(alarms),
            "zones": _zones(period, hours),
            "devices": _devices(period, alarms, wearings),
        },
    )


def _hours(period: Period, wearings: Iterable[Any]) -> float:
    return sum(period.overlap_s(each.started_s, each.ended_s) for each in wearings) / _HOUR_S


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
    for title, group in [*((KINDS[kind].title, group) for kind, group in groups), ("All kinds", alarms)]:
        counts = _outcomes(group)
        rows.append([title, *counts, *(_rate(count, hours) for count in counts[:3])])
    rates = ["Per patient-hour", "True per patient-hour", "False per patient-hour"]
    return Table(
        headings=["Kind", "Alarms", "True", "False", "Not judged", *rates], rows=rows if alarms else []
    )


def _over_time(period: Period, alarms: list[Any], wearings: list[Any], zone: tzinfo) -> Table:
    step_s = _HOUR_S if period.end - period.start <= _HOURLY_UP_TO_S else 24 * _HOUR_S
    steps = defaultdict(list)
    for alarm in alarms:
        if alarm.patient_id:
            steps[int((alarm.raised_s - period.start) // step_s)].append(alarm)
    started_s = np.array([each.started_s for each in wearings])
    ended_s = np.array([each.ended_s or period.end for each in wearings])
    rows = []
    for index in range(math.ceil((period.end - period.start) / step_s)):
        from_s = period.start + index * step_s
        until_s = min(period.end, from_s + step_s)
        hours = float((ended_s.clip(from_s, until_s) - started_s.clip(from_s, until_s)).sum()) / _HOUR_S
        when = f"{datetime.fromtimestamp(from_s, zone):%Y-%m-%d %H:%M}"
        rows.append([when, *_outcomes(steps[index]), round(hours, 2), _rate(len(steps[index]), hours)])
    headings = ["From", "Alarms", "True", "False", "Not judged", "Patient-hours", "Per patient-hour"]
    return Table(headings=headings, rows=rows)


def _responses(alarms: list[Any]) -> Table:
    """A response is timed from when the server knew, which for old frames is later than when it happened."""
    rows: list[list[Cell]] = []
    for priority, group in sorted(_grouped(alarms, "priority").items(), reverse=True):
        waits_s = [max(0.0, each.responded_s - each.noticed_s) for each in group if each.responded_s]
        spread = np.percentile(waits_s, (50, 90, 100)).round(1).tolist() if waits_s else [None] * 3
        rows.append(
            [Priority(priority).name.title(), len(group), len(waits_s), len(group) - len(waits_s), *spread]
        )
    return Table(
        headings=[
            "Priority",
            "Alarms",
            "Taken",
            "Never taken",
            "Median, s",
            "90th percentile, s",
            "Longest, s",
        ],
        rows=rows,
    )


def _zones(period: Period, all_hours: float) -> Table:
    hours: dict[str, float] = defaultdict(float)
    patients = defaultdict(set)
    for patient_id, legs in Tracks(period).of_patients().items():
        for leg in legs:
            name = leg.zone_name if leg.zone_id else "Open ground"
            hours[name] += (leg.until_s - leg.from_s) / _HOUR_S
            patients[name].add(patient_id)
    rows: list[list[Cell]] = [
        [name, round(hours[name], 2), len(patients[name]), round(60 * hours[name] / len(patients[name]), 1)]
        for name in sorted(hours, key=lambda name: -hours[name])
    ]
    if unknown_hours := round(all_hours - sum(hours.values()), 2):
        rows.append(["Place unknown", unknown_hours, None, None])
    return Table(headings=["Zone", "Patient-hours", "Patients", "Minutes per patient"], rows=rows)


def _devices(period: Period, alarms: list[Any], wearings: list[Any]) -> Table:
    by_patient, faults = _grouped(wearings, "patient_id"), defaultdict(list)
    for alarm in (each for each in alarms if KINDS[each.kind].technical):
        worn = sorted(by_patient.get(alarm.patient_id, []), key=lambda each: each.started_s)
        pack = next((each for each in reversed(worn) if each.started_s <= alarm.noticed_s), None)
        device = f"Pack {pack.pack__number}" if pack else alarm.fault or "Server"
        faults[device, KINDS[alarm.kind].title].append(period.overlap_s(alarm.raised_s, alarm.cleared_s))
    ranked = sorted(faults.items(), key=lambda fault: -sum(fault[1]))
    rows: list[list[Cell]] = [
        [*fault, len(spans_s), round(sum(spans_s) / 60, 1)] for fault, spans_s in ranked
    ]
    return Table(headings=["Device", "Fault", "Times", "Minutes"], rows=rows)
