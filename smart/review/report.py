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
        tables=alarm_tables(period, wearings, hours, zone) | {"zones": _zones(period, hours)},
    )


def _zones(period: Period, all_hours: float) -> Table:
    hours: dict[str, float] = defaultdict(float)
    patients = defaultdict(set)
    for patient_id, legs in Tracks(period).of_patients().items():
        for leg in legs:
            name = leg.zone_name if leg.zone_id else "Open ground"
            hours[name] += (leg.until_s - leg.from_s) / HOUR_S
            patients[name].add(patient_id)
    rows: list[list[Cell]] = [
        [name, round(hours[name], 2), len(patients[name]), round(60 * hours[name] / len(patients[name]), 1)]
        for name in sorted(hours, key=lambda name: -hours[name])
    ]
    if (unknown_hours := round(round(all_hours, 2) - column_sum(rows, 1), 2)) > 0:
        rows.append(["Place unknown", unknown_hours, None, None])
    return Table(
        headings=["Zone", "Patient-hours", "Patients", "Minutes per patient"],
        rows=rows,
        total=["All", column_sum(rows, 1), None, None],
        includes="The hours with a pack on. A patient is counted in each zone that they were in.",
    )
