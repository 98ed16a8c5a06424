"""Puts what has happened through the policy, and stores what it decides. What people do is in `responses`."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction

from smart.alarms import strips
from smart.alarms.kinds import LETHAL_KINDS
from smart.alarms.models import Alarm, OverruledAlarm, Strip
from smart.alarms.states import Stop
from smart.calling import loading, saving
from smart.calling.policy import conditions, events
from smart.calling.policy.decide import decide
from smart.calling.policy.decision import Decision
from smart.core import clock, write_lock
from smart.core.changes import SYSTEM, announce, audit
from smart.patients.models import Patient
from smart.patients.queries import get_patient

LATE_AFTER_S = 10.0


def report(happened: Sequence[events.Event], *, is_urgent: bool = False) -> None:
    """One transaction for all. A hundred events cost about as many queries as one."""
    if happened:
        _decide_and_save(happened, is_urgent=is_urgent)


def raise_alarm(patient_id: int | None, kind: str, reason: str, *, at_s: float, **facts: Any) -> Alarm | None:
    """`events.ConditionHolds` explains the facts. A patient who has been discharged gets no call."""
    event = events.ConditionHolds(patient_id, kind, reason, at_s, **facts)
    decision, stored_ids = _decide_and_save([event], is_urgent=kind in LETHAL_KINDS)
    alarm = conditions.latest(decision, event)
    return Alarm.objects.get(id=stored_ids[alarm.id]) if alarm and alarm.cleared_s is None else None


def clear_alarm(patient_id: int | None, kind: str, *, at_s: float, **facts: Any) -> None:
    report([events.ConditionEnded(patient_id, kind, at_s, **facts)])


@transaction.atomic
def set_context(alarm_id: int, context: str) -> None:
    Alarm.objects.filter(id=alarm_id).update(context=context)
    announce("alarms", alarm_id)


@transaction.atomic
def worsen_in_context(alarm_id: int, context: str) -> None:
    report([events.WentStill(alarm_id)])
    set_context(alarm_id, context)


@transaction.atomic
def log_overruled(patient_id: int, kind: str, reason: str, *, at_s: float, late: bool = False) -> None:
    """Record an alarm that was not raised, and why. Saying it twice changes nothing."""
    if get_patient(patient_id, lock=True).discharged_s is not None:
        return
    overruled, is_new = OverruledAlarm.objects.get_or_create(
        patient_id=patient_id,
        kind=kind,
        at_s=at_s,
        defaults={"reason": reason, "noticed_s": clock.now_s(), "late": late},
    )
    if is_new:
        audit(SYSTEM, "overrule_alarm", f"overruled:{overruled.id}", {"kind": kind, "patient": patient_id})
        cause = Strip.Cause.OVERRULED
        strips.order(
            [Strip(patient_id=patient_id, overruled=overruled, cause=cause, reason=reason, at_s=at_s)]
        )
        announce("patients", patient_id)


def clear_technical_alarms(patient: Patient) -> None:
    """The pack that they were about has been changed for another."""
    stop_watching([alarm for alarm in patient.alarms.filter(cleared_s=None) if alarm.traits.technical])


def stop_watching(alarms: Iterable[Alarm], *, at_s: float | None = None) -> None:
    """Their patient's pack has been taken off, so nothing will show the end of these conditions."""
    at_s = clock.now_s() if at_s is None else at_s
    report(
        [
            events.ConditionEnded(
                each.patient_id, each.kind, at_s, from_backlog=each.from_backlog, stopped=Stop.PACK_OFF
            )
            for each in alarms
        ]
    )


def close_at_discharge(patient: Patient, *, actor: str) -> None:
    report([events.Discharged(patient.id, actor)])


def follow_silence(patient: Patient) -> None:
    report([events.SilenceChanged(patient.id)])


def hand_back(caregiver_id: int) -> None:
    report([events.CaregiverLeft(caregiver_id)])


def _decide_and_save(happened: Sequence[events.Event], *, is_urgent: bool) -> tuple[Decision, dict[int, int]]:
    with write_lock.urgent(when=is_urgent), transaction.atomic():
        write_lock.lock_ward()
        now_s = clock.now_s()
        before = loading.load(happened, now_s)
        decision = decide(before, happened, now_s)
        return decision, saving.save(before, decision)
