"""Two records of one person become one."""

from typing import Any

from django.db import transaction
from django.db.models import ManyToOneRel

from smart.alarms.models import OPEN_STATES
from smart.care import patients
from smart.care.casualties import record
from smart.core.changes import announce
from smart.core.errors import Conflict, Refused
from smart.incidents.models import Casualty, Colour, placeholder_name
from smart.incidents.queries import get_on_site, running_incident
from smart.patients.models import Patient
from smart.patients.queries import current_wearings
from smart.shown.patients import show_records

_TRIAGE_COLUMNS = (
    *("colour", "triaged_s", "baseline_rate_bpm", "baseline_spo2_percent", "worsening", "worsened_s"),
)
_MUST_AGREE = {"birth_date": "birth dates", "sex": "sexes", "age_group": "age groups"}


@transaction.atomic
def merge(patient_id: int, other_id: int, *, actor: str) -> Casualty:
    """The first gives the number and, if both have one, the name. The latest triage gives the colour.

    The record that wears a pack is the one that lives on, so that the analysis is not disturbed.
    """
    running_incident(lock=True)
    if patient_id == other_id:
        raise Refused("Choose two different records.")
    first, second = get_on_site(patient_id), get_on_site(other_id)
    _check_safe(first, second)
    before = [each.model_dump(mode="json") for each in show_records([first.patient, second.patient])]
    kept, emptied = (second, first) if current_wearings([other_id]) else (first, second)
    details = _joint_details(first, second)
    _move_history(emptied.patient, kept.patient)
    _join_casualties(kept, emptied, numbers=(first.number, second.number))
    Patient.objects.filter(id=kept.pk).update(
        enrolled_s=min(first.patient.enrolled_s, second.patient.enrolled_s),
        own_limits=kept.patient.own_limits or emptied.patient.own_limits,
    )
    patients.update_details(kept.pk, details, actor=actor)
    patients.discharge(emptied.pk, actor=actor)
    for each in (kept, emptied):
        record(each.pk, actor, "merge", {"kept": kept.pk, "emptied": emptied.pk, "before": before})
    return get_on_site(kept.pk)


def _check_safe(first: Casualty, second: Casualty) -> None:
    if len(current_wearings([first.pk, second.pk])) == 2:
        raise Conflict("Both records wear a pack, so they look like two people.")
    for worn in first.patient.wearings.all():
        together = second.patient.wearings.exclude(ended_s__lte=worn.started_s)
        if (together if worn.ended_s is None else together.filter(started_s__lt=worn.ended_s)).exists():
            raise Conflict("Both records wore a pack at the same time, so their recordings cannot be joined.")
    if (first.colour == Colour.BLACK) != (second.colour == Colour.BLACK):
        raise Conflict("Only one of the records is black. Triage them again, so that they agree.")
    one, other = show_records([first.patient, second.patient])
    for name, plural in _MUST_AGREE.items():
        if len({getattr(one, name), getattr(other, name)} - {None}) == 2:
            raise Conflict(f"The records have different {plural}. Correct the wrong one first.")


def _joint_details(first: Casualty, second: Casualty) -> dict[str, Any]:
    one, other = first.patient, second.patient
    names = list(dict.fromkeys(each.patient.name for each in (first, second) if not each.nameless))
    remarks = [one.complaint, other.complaint, *(f"Also recorded as {name}" for name in names[1:])]
    child = other.stated_child if one.stated_child is None else one.stated_child
    return {
        "name": names[0] if names else placeholder_name(first.number),
        "birth_date": one.birth_date or other.birth_date,
        "age_years": other.stated_age_years if one.stated_age_years is None else one.stated_age_years,
        "age_group": None if child is None else "child" if child else "adult",
        "record_number": one.record_number or other.record_number,
        "sex": one.sex or other.sex,
        "esi": one.esi or other.esi,
        "complaint": "; ".join(dict.fromkeys(remark for remark in remarks if remark)),
    }


def _move_history(source: Patient, target: Patient) -> None:
    """Every table that points to a patient is moved, so that one added later cannot be forgotten."""
    announce("alarms", *source.alarms.filter(state__in=OPEN_STATES).values_list("id", flat=True))
    for relation in Patient._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel) and relation.one_to_many:
            column = relation.field.name
            rows = relation.field.model._default_manager
            rows.filter(**{column: source}).update(**{column: target})


def _join_casualties(kept: Casualty, emptied: Casualty, *, numbers: tuple[str, str]) -> None:
    if (emptied.triaged_s or 0) > (kept.triaged_s or 0):
        for column in _TRIAGE_COLUMNS:
            setattr(kept, column, getattr(emptied, column))
    if (emptied.stated_area_s or 0) > (kept.stated_area_s or 0):
        kept.stated_area, kept.stated_area_s = emptied.stated_area, emptied.stated_area_s
    kept.number, emptied.number = numbers
    emptied.merged.update(merged_into=kept)
    emptied.merged_into = kept
    kept.save()
    emptied.save()
