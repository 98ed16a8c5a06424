"""The incident commander's list, for print and CSV."""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from typing import NamedTuple

from smart.incidents.ages import IN_MONTHS_UNDER_YEARS, age_in_words
from smart.incidents.models import Casualty, Colour, Incident, ListEntry
from smart.incidents.queries import all_casualties
from smart.whereabouts.queries import last_stated, places_of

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

    @property
    def headed(self) -> list[tuple[str, int | str]]:
        return list(self._asdict().items())


HEADINGS = [name.title() for name in Line._fields]


def entries(incident: Incident) -> list[ListEntry]:
    """As things stand, or as they stood when the incident ended."""
    if not incident.running:
        return list(incident.final_list.select_related("transport"))
    casualties = list(all_casualties().filter(incident=incident))
    places = places_of("patient", [each.pk for each in casualties])
    return entries_of(casualties, {id: place.in_words for id, place in places.items()})


def entries_of(casualties: Sequence[Casualty], places: Mapping[int, str]) -> list[ListEntry]:
    stated = last_stated([each.pk for each in casualties]) if casualties else {}
    return [_entry(each, places.get(each.pk, ""), *stated.get(each.pk, ("", None))) for each in casualties]


def _entry(casualty: Casualty, place: str, stated_area: str, stated_area_s: float | None) -> ListEntry:
    patient = casualty.patient
    return ListEntry(
        incident_id=casualty.incident_id,
        casualty_id=casualty.pk,
        number=casualty.number,
        other_numbers=[other.number for other in casualty.merged.all()],
        name=patient.name,
        nameless=casualty.nameless,
        age_years=patient.told_age_years,
        age_group=patient.age_group or "",
        sex=patient.sex,
        complaint=patient.complaint,
        status=patient.status,
        colour=casualty.colour,
        triaged_s=casualty.triaged_s,
        worsening=casualty.worsening,
        worsened_s=casualty.worsened_s,
        place=place,
        stated_area=stated_area,
        stated_area_s=stated_area_s,
        left_s=patient.discharged_s,
        transport=casualty.transport,
    )


def lines(incident: Incident, zone: tzinfo, *, in_words: bool = False) -> list[Line]:
    """Those on site first, most urgent first. `in_words` is for people: an infant's age is then in months."""
    found = [_line(each, zone, in_words) for each in entries(incident)]
    return sorted(found, key=lambda line: (bool(line.left), _ORDER.index(line.triage)))


def tally(found: list[Line]) -> dict[str, list[int]]:
    """For each colour: how many are on site, and how many have left."""
    counts = {name: [0, 0] for name in _ORDER}
    for line in found:
        counts[line.triage][bool(line.left)] += 1
    return counts


def _age(entry: ListEntry, *, in_words: bool) -> int | str:
    if entry.age_years is None:
        return entry.age_group
    is_infant = entry.age_years < IN_MONTHS_UNDER_YEARS
    return age_in_words(entry.age_years) if in_words and is_infant else int(entry.age_years)


def _line(entry: ListEntry, zone: tzinfo, in_words: bool) -> Line:
    def moment(at_s: float | None) -> str:
        return "" if at_s is None else f"{datetime.fromtimestamp(at_s, zone):%Y-%m-%d %H:%M}"

    transport = entry.transport
    state = "On site" if entry.left_s is None else "Transported" if transport else "Discharged"
    return Line(
        number=" and ".join([entry.number, *entry.other_numbers]),
        triage=entry.colour.title() or _UNTRIAGED,
        name="" if entry.nameless else entry.name,
        age=_age(entry, in_words=in_words),
        sex=entry.sex,
        complaint=entry.complaint,
        triaged=moment(entry.triaged_s),
        state=state if entry.status == "monitored" else f"{state}, {entry.status}",
        place=entry.place,
        vehicle=transport.vehicle if transport else "",
        destination=transport.destination if transport else "",
        left=moment(transport.departed_s if transport else entry.left_s),
    )
