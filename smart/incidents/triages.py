"""A casualty's triage history, whose latest step gives the colour. Black means dead or expectant."""

from smart.core import clock
from smart.core.changes import audit
from smart.incidents.models import Casualty, Colour, Triage
from smart.incidents.roster import announce_casualties
from smart.patients.models import Patient
from smart.staff.names import name_of

# What a casualty's row holds about their latest triage, and their signs since.
COLUMNS = ("colour", "triaged_s", "baseline_rate_bpm", "baseline_spo2_percent", "worsening", "worsened_s")


def add_step(casualty: Casualty, method: str, colour: str, reason: str, *, status: str, actor: str) -> Triage:
    step = Triage.objects.create(
        patient_id=casualty.pk,
        at_s=clock.now_s(),
        by=name_of(actor),
        method=method,
        colour=colour,
        status=status if colour == Colour.BLACK else "",
        reason=reason,
    )
    take_colour(casualty, step)
    return step


def latest_step(patient_id: int) -> Triage | None:
    return Triage.objects.filter(patient_id=patient_id).last()


def take_colour(casualty: Casualty, step: Triage | None) -> None:
    casualty.colour = step.colour if step else ""
    casualty.triaged_s = step.at_s if step and step.colour else None
    casualty.baseline_rate_bpm = casualty.baseline_spo2_percent = casualty.worsened_s = None
    casualty.worsening = ""
    casualty.save(update_fields=COLUMNS)


def follow_status(patient: Patient, *, actor: str) -> None:
    """Add the step that makes a casualty's colour agree with their status, unless it does."""
    casualty = Casualty.objects.filter(pk=patient.id).first()
    if casualty is None:
        return
    if patient.status != Patient.Status.MONITORED:
        latest = latest_step(patient.id)
        if latest and latest.colour == Colour.BLACK and latest.status in ("", patient.status):
            return
        colour, reason = str(Colour.BLACK), f"Marked {patient.status}"
    elif casualty.colour == Colour.BLACK:
        colour = _colour_before_marking(patient)
        reason = "Monitored again, " + ("with the colour from before" if colour else "and needs a new triage")
    else:
        return
    detail = {
        "method": "status",
        "colour": colour,
        "reason": reason,
        "was": {"colour": casualty.colour or None},
    }
    add_step(casualty, Triage.Method.STATUS, colour, reason, status=patient.status, actor=actor)
    audit(actor, "triage", f"patient:{patient.id}", detail)
    announce_casualties(patient.id)


def _colour_before_marking(patient: Patient) -> str:
    """Somebody who examined them and found them Black has made any earlier colour out of date."""
    step = patient.triages.exclude(method=Triage.Method.STATUS, colour=Colour.BLACK).last()
    return "" if step is None or step.colour == Colour.BLACK else step.colour
