"""Who is a casualty of the running incident, and under which number."""

from itertools import count

from smart.core.changes import announce
from smart.incidents.models import Casualty, Incident
from smart.patients.models import Patient
from smart.patients.queries import current_wearings


def join_if_running(patient: Patient) -> None:
    """Whoever is enrolled during an incident, by any form or list, is one of its casualties."""
    if incident := Incident.objects.filter(running=True).first():
        join(incident, patient)


def announce_if_casualty(patient_id: int) -> None:
    if Casualty.objects.filter(pk=patient_id).exists():
        announce_casualties(patient_id)


def announce_casualties(*patient_ids: int) -> None:
    announce("casualties", *patient_ids)
    announce("departed", *patient_ids)


def join(incident: Incident, patient: Patient) -> None:
    wearing = current_wearings([patient.id]).get(patient.id)
    number = next_use(incident, wearing.pack.number if wearing else f"P{patient.id}")
    Casualty(patient=patient, incident=incident, number=number).save()
    announce_casualties(patient.id)


def next_use(incident: Incident, number: str) -> str:
    """A pack goes on to other wearers, but a number means one person: 7, then 7-2, 7-3."""
    uses = (number if use == 1 else f"{number}-{use}" for use in count(1))
    return next(each for each in uses if not incident.casualties.filter(number__iexact=each).exists())
