"""The incident commander's list, for print and CSV."""

from datetime import datetime, tzinfo
from typing import NamedTuple

from smart.incidents.models import Casualty, Colour, Incident
from smart.incidents.queries import all_casualties
from smart.patients.models import Wearing

_UNTRIAGED = "Untriaged"
_ORDER = (Colour.RED.title(), _UNTRIAGED, Colour.YELLOW.title(), Colour.GREEN.title(), Colour.BLACK.title())


class Line(NamedTuple):
    number: str
    triage: str
    name: str
    age: int | str
    sex: str
    complaint: str
    triaged: str
    state: str
    place: str
    vehicle: str
    destination: str
    left: str


HEADINGS = [name.title() for name in Line._fields]


def lines(incident: Incident, zone: tzinfo) -> list[Line]:
    """Those on site first, most urgent first."""
    worn = Wearing.objects.filter(ended_s=None).exclude(pack__tag__zone=None)
    places = {
        patient_id: f"{name} (old)" if state == "lost" else name
        for patient_id, name, state in worn.values_list(
            "patient", "pack__tag__zone__name", "pack__tag__state"
        )
    }
    found = [_line(each, places, zone) for each in all_casualties().filter(incident=incident)]
    return sorted(found, key=lambda line: (bool(line.left), _ORDER.index(line.triage)))


def tally(found: list[Line]) -> dict[str, list[int]]:
    """For each colour: how many are on site, and how many have left."""
    counts = {name: [0, 0] for name in _ORDER}
    for line in found:
        counts[line.triage][bool(line.left)] += 1
    return counts


def _line(casualty: Casualty, places: dict[int, str], zone: tzinfo) -> Line:
    def moment(at_s: float | None) -> str:
        return "" if at_s is None else f"{datetime.fromtimestamp(at_s, zone):%Y-%m-%d %H:%M}"

    patient, transport = casualty.patient, casualty.transport
    group = {True: "child", False: "adult", None: ""}[patient.stated_child]
    is_here = patient.discharged_s is None
    state = "On site" if is_here else "Transported" if transport else "Discharged"
    return Line(
        number=" and ".join([casualty.number, *(other.number for other in casualty.merged.all())]),
        triage=casualty.colour.title() or _UNTRIAGED,
        name="" if casualty.nameless else patient.name,
        age=group if patient.age_years is None else int(patient.age_years),
        sex=patient.sex,
        complaint=patient.complaint,
        triaged=moment(casualty.triaged_s),
        state=state if patient.status == "monitored" else f"{state}, {patient.status}",
        place=places.get(patient.id, casualty.stated_area) if is_here else "",
        vehicle=transport.vehicle if transport else "",
        destination=transport.destination if transport else "",
        left=moment(transport.departed_s if transport else patient.discharged_s),
    )
