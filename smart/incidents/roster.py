"""Who is a casualty of the running incident, and under which number."""

from collections.abc import Collection
from itertools import count

from django.db.models import Q

from smart.core.changes import announce, audit
from smart.core.errors import Conflict
from smart.core.rows import values_in_one_fetch
from smart.incidents.models import Casualty, Incident, placeholder_name
from smart.patients.models import Patient
from smart.patients.queries import current_wearings


def join_if_running(*patients: Patient) -> None:
    """Whoever is enrolled during an incident, by any form or list, is one of its casualties."""
    if incident := Incident.objects.filter(running=True).first():
        join(incident, *patients)


def announce_if_casualty(patient_id: int) -> None:
    if Casualty.objects.filter(pk=patient_id).exists():
        announce_casualties(patient_id)


def announce_casualties(*patient_ids: int) -> None:
    announce("casualties", *patient_ids)
    announce("departed", *patient_ids)


def join(incident: Incident, *patients: Patient) -> None:
    wearings, taken = current_wearings([each.id for each in patients]), _numbers_taken(incident)
    casualties = []
    for patient in patients:
        wearing = wearings.get(patient.id)
        number = _first_free(wearing.pack.number if wearing else f"P{patient.id}", taken)
        taken.add(number.lower())
        casualties.append(Casualty(patient=patient, incident=incident, number=number))
    Casualty.objects.bulk_create(casualties)
    announce_casualties(*(each.id for each in patients))


def carry_over(incident: Incident, patient_ids: Collection[int], *, actor: str) -> None:
    """Casualties of earlier incidents join this one with their colour, and their numbers where free."""
    earlier = Casualty.objects.filter(Q(pk__in=patient_ids) | Q(merged_into__in=patient_ids))
    # Of two with one number, whoever had it in the later incident keeps it.
    carried = list(earlier.exclude(incident=incident).select_related("patient").order_by("-incident", "pk"))
    taken, clashing = _numbers_taken(incident), []
    for casualty in carried:
        if casualty.number.lower() in taken:
            clashing.append(casualty)
        taken.add(casualty.number.lower())
    for casualty in clashing:
        renumber(casualty, _first_free(casualty.number, taken))
        taken.add(casualty.number.lower())
    Casualty.objects.filter(pk__in=[each.pk for each in carried]).update(incident=incident, transport=None)
    for each in carried:
        detail = {"from_incident": each.incident_id, "incident": incident.id, "number": each.number}
        audit(actor, "carry_over", f"patient:{each.pk}", detail)
    announce_casualties(*(each.pk for each in carried))


def renumber(casualty: Casualty, number: str) -> None:
    """One who has no name is called by their number."""
    if casualty.nameless:
        casualty.patient.name = placeholder_name(number)
        casualty.patient.save(update_fields=["name"])
        announce("patients", casualty.pk)
    casualty.number = number
    casualty.save(update_fields=["number"])


def readmit(patient: Patient, *, actor: str) -> None:
    """A casualty whose discharge is undone did not leave, and belongs to whichever incident is running."""
    casualty = Casualty.objects.select_related("merged_into", "transport").filter(pk=patient.id).first()
    if casualty is None:
        return
    if casualty.merged_into:
        raise Conflict(
            f"This record was merged into that of casualty {casualty.merged_into.number}. "
            "To have it back, undo the merge there."
        )
    if transport := casualty.transport:
        Casualty.objects.filter(pk=patient.id).update(transport=None)
        if transport.incident.running and not transport.casualties.exists():
            transport.delete()
    if incident := Incident.objects.filter(running=True).first():
        carry_over(incident, [patient.id], actor=actor)
        patient.refresh_from_db(fields=["name"])


def next_use(incident: Incident, number: str) -> str:
    """A pack goes on to other wearers, but a number means one person: 7, then 7-2, 7-3."""
    return _first_free(number, _numbers_taken(incident))


def _numbers_taken(incident: Incident) -> set[str]:
    return {number.lower() for (number,) in values_in_one_fetch(incident.casualties.all(), "number")}


def _first_free(number: str, taken: set[str]) -> str:
    uses = (number if use == 1 else f"{number}-{use}" for use in count(1))
    return next(each for each in uses if each.lower() not in taken)
