"""Everybody and everything that a replay puts on the map."""

from smart.incidents.models import Casualty, Triage
from smart.incidents.queries import visits
from smart.patients.models import Absence, Wearing
from smart.review.period import Period
from smart.review.tracks import Tracks, Trail
from smart.whereabouts.place import Kind
from smart.whereabouts.queries import present


class Person(Trail):
    """`colours` holds [time, triage]."""

    kind: str
    id: int
    name: str
    number: str | None = None
    enrolled: float | None = None
    discharged: float | None = None
    colours: list[tuple[float, str]] = []
    # From a discharge until it was undone.
    absences: list[tuple[float, float]] = []


def people_in(period: Period, tracks: Tracks) -> list[Person]:
    return [*_patients(period, tracks), *_placed("caregiver", tracks), *_placed("equipment", tracks)]


def _patients(period: Period, tracks: Tracks) -> list[Person]:
    patients = period.touching(visits().order_by("enrolled_s", "id"), "enrolled_s", "discharged_s")
    numbers = dict(
        Wearing.objects.filter(patient__in=patients).order_by("id").values_list("patient", "pack__number")
    )
    numbers |= dict(Casualty.objects.filter(patient__in=patients).values_list("patient", "number"))
    trails = tracks.trails("patient")
    people = {
        each.id: Person(
            **dict(trails[each.id]),
            kind="patient",
            id=each.id,
            name=each.name,
            number=numbers.get(each.id),
            enrolled=each.enrolled_s,
            discharged=each.discharged_s,
        )
        for each in patients
    }
    for triage in Triage.objects.filter(patient__in=patients):
        people[triage.patient_id].colours.append((triage.at_s, triage.colour))
    for absence in Absence.objects.filter(patient__in=patients):
        people[absence.patient_id].absences.append((absence.discharged_s, absence.readmitted_s))
    return list(people.values())


def _placed(kind: Kind, tracks: Tracks) -> list[Person]:
    trails = tracks.trails(kind)
    return [
        Person(**dict(trails[id]), kind=kind, id=id, name=name)
        for id, name in present(kind).order_by("id").values_list("id", "name")
        if trails[id].track
    ]
