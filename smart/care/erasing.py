"""Removing what is known of a patient: on request, or when the site's retention has run out."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from smart.advice.models import Advisory, Stretch
from smart.alarms.models import Alarm, OverruledAlarm, StripChunk
from smart.core import audit_log, site_settings
from smart.core.changes import SYSTEM, announce, audit
from smart.core.errors import Conflict
from smart.core.models import AuditEntry
from smart.incidents.models import Casualty
from smart.machine import clock_steps
from smart.patients.models import Patient
from smart.patients.queries import get_patient
from smart.recordings.models import Chunk

# Alarms wait for each transaction.
_ROWS_AT_ONCE = 200
_VISITS_AT_ONCE = 20
# A clock that has jumped years ahead must not cost the site its records before anyone can notice.
_AFTER_A_JUMP_S = 6 * 3600.0
_DAY_S = 86_400


def erase(patient_id: int, *, actor: str) -> None:
    """The audit log keeps who did what and when, without the details. Merged records go too."""
    _check_discharged(get_patient(patient_id))
    for merged_id in list(Casualty.objects.filter(merged_into=patient_id).values_list("pk", flat=True)):
        erase(merged_id, actor=actor)
    _delete_signals(patient_id)
    _delete_in_slices(patient_id, StripChunk.objects.filter(strip__patient=patient_id))
    _delete_in_slices(patient_id, Advisory.objects.filter(patient=patient_id))
    alarms = {
        "alarm": Alarm.objects.filter(patient=patient_id),
        "overruled": OverruledAlarm.objects.filter(patient=patient_id),
    }
    for audited_as, rows in alarms.items():
        _delete_in_slices(patient_id, rows, audited_as)
    with transaction.atomic():
        patient = get_patient(patient_id, lock=True)
        _check_discharged(patient)
        _forget_merges(patient_id)
        _forget_details("patient", [patient_id])
        # Frames that came late can have raised more.
        for audited_as, rows in alarms.items():
            _forget_details(audited_as, rows.values_list("id", flat=True))
        patient.delete()
        audit(actor, "erase", f"patient:{patient_id}")
        announce("departed", patient_id)


def apply_retention(now_s: float) -> None:
    rules = site_settings.current()
    if (jump := clock_steps.jumped_within(_AFTER_A_JUMP_S, now_s)) and jump.jumped_by_s > _DAY_S:
        return
    for patient_id in _left_over(rules.keep_visits_days, now_s, Patient.objects.all()):
        erase(patient_id, actor=SYSTEM)
    for patient_id in _left_over(rules.keep_signals_days, now_s, Patient.objects.filter(has_signals=True)):
        _delete_signals(patient_id)
        with transaction.atomic():
            Patient.objects.filter(id=patient_id).update(has_signals=False)
            audit(SYSTEM, "remove_signals", f"patient:{patient_id}")


def _left_over(days: float, now_s: float, patients: QuerySet[Patient]) -> list[int]:
    old = patients.filter(discharged_s__lt=now_s - days * _DAY_S, casualty__merged_into=None)
    return list(old.values_list("id", flat=True)[:_VISITS_AT_ONCE]) if days else []


def _check_discharged(patient: Patient) -> None:
    if patient.discharged_s is None:
        raise Conflict("Discharge this patient first. Only a past visit can be erased.")


def _delete_signals(patient_id: int) -> None:
    for model in (Chunk, Stretch):
        _delete_in_slices(patient_id, model.objects.filter(patient=patient_id))


def _delete_in_slices(patient_id: int, rows: QuerySet[Any], audited_as: str = "") -> None:
    while ids := list(rows.order_by().values_list("id", flat=True)[:_ROWS_AT_ONCE]):
        with transaction.atomic():
            _check_discharged(get_patient(patient_id, lock=True))
            if audited_as:
                _forget_details(audited_as, ids)
            rows.model.objects.filter(id__in=ids).delete()


def _forget_merges(patient_id: int) -> None:
    """The entry about the other record holds this one's details too, even after the merge was undone."""
    for entry in audit_log.about([f"patient:{patient_id}"], action=["merge"]):
        subjects = [f"patient:{entry.detail.get(key)}" for key in ("kept", "emptied")]
        both = audit_log.about(subjects, action=["merge"])
        both.filter(id__in=[each.id for each in both if each.detail == entry.detail]).update(detail={})


def _forget_details(audited_as: str, ids: Iterable[int]) -> None:
    AuditEntry.objects.filter(subject__in=[f"{audited_as}:{id}" for id in ids]).update(detail={})
