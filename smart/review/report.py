"""A period in figures, as tables that a page can plot and a spreadsheet can open."""

from collections import defaultdict
from datetime import tzinfo
from typing import Any

from pydantic import BaseModel

from smart.patients.models import Wearing
from smart.review.alarm_tables import alarm_tables
from smart.review.period import Period
from smart.review.tables import HOUR_S, Cell, Table, column_sum
from smart.review.tracks import Tracks
from smart.whereabouts.legs import outside


class Report(BaseModel):
    patient_hours: float
    patients: int
    tables: dict[str, Table]


def report(period: Period, zone: tzinfo) -> Report:
    worn = period.touching(Wearing.objects.all(), "started_s", "ended_s")
    wearings: list[Any] = list(
        worn.values_list("patient_id", "pack__number", "started_s", "ended_s", named=True)
    )
    hours = sum(period.overlap_s(each.started_s, each.ended_s) for each in wearings) / HOUR_S
    return Report(
        patient_hours=round(hours, 2),
        patients=len({each.patient_id for each in wearings}),
        tables=alarm_tables(period, wearings, hours, zone) | {"zones": _zones(period, wearings, hours)},
    )


def _zones(period: Period, wearings: list[Any], worn_hours: float) -> Table:
    hours: dict[str, float] = defaultdict(float)
    patients, worn = defaultdict(set), defaultdict(list)
    for each in sorted(wearings, key=lambda each: each.started_s):
        worn[each.patient_id].append((each.started_s, each.ended_s or period.end))
    unworn_hours = 0.0
    for patient_id, legs in Tracks(period).of_patients().items():
        unworn_hours += sum(leg.until_s - leg.from_s for leg in outside(legs, worn[patient_id])) / HOUR_S
        for leg in legs:
            hours[leg.zone_name] += (leg.until_s - leg.from_s) / HOUR_S
            patients[leg.zone_name].add(patient_id)
    counted = "The hours with a pack on"
    if unworn_hours := round(unworn_hours, 2):
        counted += f", and {unworn_hours:g} more in which a patient without a pack had a stated place"
    rows: list[list[Cell]] = [
        [name, round(hours[name], 2), len(patients[name]), round(60 * hours[name] / len(patients[name]), 1)]
        for name in sorted(hours, key=lambda name: -hours[name])
    ]
    if (unknown_hours := round(round(worn_hours, 2) + unworn_hours - column_sum(rows, 1), 2)) > 0:
        rows.append(["Place unknown", unknown_hours, None, None])
    return Table(
        headings=["Zone", "Patient-hours", "Patients", "Minutes per patient"],
        rows=rows,
        total=["All", column_sum(rows, 1), None, None],
        includes=f"{counted}. A patient is counted in each zone that they were in.",
    )
