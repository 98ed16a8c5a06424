"""What conditions and the passing of time do to alarms. What people do is in `responses`."""

import contextlib

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet

from analysis import Kind, repeats
from smart.alarms import relatives, strips
from smart.alarms.kinds import KINDS, KINDS_WITH_A_STRIP, Priority
from smart.alarms.models import OPEN_STATES, Alarm, OverruledAlarm, Strip
from smart.calling import rounds
from smart.core import clock, site_settings
from smart.core.changes import SYSTEM, announce, audit
from smart.patients.models import Patient
from smart.patients.queries import get_patient

LATE_AFTER_S = 10.0
# Frames that are analysed again after a takeover date the same pause a little differently.
_SAME_MOMENT_S = 2.0


@transaction.atomic
def raise_alarm(
    patient_id: int | None,
    kind: str,
    reason: str,
    *,
    at_s: float,
    severe: bool = False,
    fault: str = "",
    from_backlog: bool = False,
    late: bool = False,
    worsened_s: float | None = None,
    worst: float | None = None,
    repeated_s: float | None = None,
) -> Alarm | None:
    """Say that a condition holds. Saying it twice changes nothing; saying it is worse calls again.

    `at_s` is when the episode began, and `worsened_s` when it became severe, if that was not just now.
    `repeated_s` is when the condition came again within that episode, as pauses do.
    """
    if patient_id is not None and get_patient(patient_id, lock=True).discharged_s is not None:
        return None
    priority = KINDS[kind].priority_when(severe=severe)
    same_condition = _episodes(patient_id, kind, fault, from_backlog)
    alarm = same_condition.select_for_update().order_by("-id").first()

    if alarm is None or _is_new_episode(alarm, at_s):
        if alarm and alarm.state == Alarm.State.ACCEPTED and not alarm.latches:
            rounds.close(alarm, by=SYSTEM)
        now_s = clock.now_s()
        alarm = Alarm.objects.create(
            patient_id=patient_id,
            kind=kind,
            fault=fault,
            from_backlog=from_backlog,
            priority=priority,
            reason=reason,
            raised_s=min(at_s, now_s),
            noticed_s=now_s,
            late=late,
            worst=worst,
            worst_called=worst,
        )
        audit(SYSTEM, "raise_alarm", f"alarm:{alarm.id}", {"kind": kind, "patient": patient_id})
        _order_strip(alarm, Strip.Cause.RAISED, at_s)
        if patient_id is not None:
            announce("patients", patient_id)
        rounds.start_round(alarm)
        return alarm

    came_s = repeated_s or at_s
    is_repeat = (alarm.cleared_s is not None or repeated_s is not None) and came_s > (
        alarm.repeated_s or alarm.raised_s
    ) + _SAME_MOMENT_S
    is_worse = priority > alarm.priority or _has_sunk(alarm, worst)
    worst_before = alarm.worst
    _note_worst(alarm, worst)
    if is_repeat:
        alarm.count, alarm.repeated_s = alarm.count + 1, min(came_s, clock.now_s())
    if is_worse or alarm.cleared_s is not None:
        alarm.reason, alarm.priority = reason, max(priority, alarm.priority)
        _renew(alarm, at_s, is_worse=is_worse, worsened_s=worsened_s)
    elif is_repeat or alarm.worst != worst_before:
        if is_repeat:
            _order_strip(alarm, Strip.Cause.RETURNED, came_s)
        rounds.save(alarm)
    return alarm


def _renew(alarm: Alarm, at_s: float, *, is_worse: bool, worsened_s: float | None) -> None:
    """The condition has returned, or is worse, or both."""
    ended_s, alarm.cleared_s = alarm.cleared_s, None
    audit(
        SYSTEM, "worsen_alarm" if is_worse else "resume_alarm", f"alarm:{alarm.id}", {"reason": alarm.reason}
    )
    if ended_s is not None:
        _order_strip(alarm, Strip.Cause.RETURNED, at_s)
    else:
        _order_strip(alarm, Strip.Cause.WORSENED, clock.now_s() if worsened_s is None else worsened_s)
    is_another_arrest = (
        alarm.traits.lethal
        and alarm.state == Alarm.State.ACCEPTED
        and ended_s is not None
        and at_s - ended_s >= site_settings.current().new_episode_s
    )
    if is_worse or is_another_arrest or alarm.closed_by == SYSTEM:
        alarm.worst_called = alarm.worst
        rounds.start_round(alarm)
        return
    if alarm.state == Alarm.State.CLOSED and alarm.closed_s is not None:
        alarm.due_s = alarm.closed_s + rounds.quiet_s(alarm)
    rounds.save(alarm)


def _note_worst(alarm: Alarm, value: float | None) -> None:
    if value is not None:
        alarm.worst = repeats.worse_of(Kind(alarm.kind), alarm.worst, value)
        if alarm.state == Alarm.State.CALLING or alarm.worst_called is None:
            alarm.worst_called = alarm.worst


def _has_sunk(alarm: Alarm, value: float | None) -> bool:
    """One that is calling needs no second round, and whoever is at an arrest is not called to it again."""
    if value is None or alarm.traits.lethal or alarm.state == Alarm.State.CALLING:
        return False
    return repeats.is_markedly_worse(Kind(alarm.kind), value, alarm.worst_called)


def raise_system_alarm(kind: str, reason: str, *, at_s: float, fault: str) -> None:
    # With no patient's row to lock, another process may raise it in the same instant. Then that one stands.
    with contextlib.suppress(IntegrityError):
        raise_alarm(None, kind, reason, at_s=at_s, fault=fault)


@transaction.atomic
def clear_alarm(
    patient_id: int | None,
    kind: str,
    *,
    at_s: float,
    fault: str = "",
    from_backlog: bool = False,
    worst: float | None = None,
) -> None:
    """Say that a condition has ended. An alarm that nobody had taken ends with it, unless it latches."""
    uncleared = _episodes(patient_id, kind, fault, from_backlog).filter(cleared_s=None)
    alarm = uncleared.select_for_update().first()
    if alarm is None:
        return
    alarm.cleared_s = max(alarm.raised_s, min(at_s, clock.now_s()))
    _note_worst(alarm, worst)
    audit(SYSTEM, "clear_alarm", f"alarm:{alarm.id}")
    if alarm.state == Alarm.State.CLOSED:
        alarm.due_s = None
        rounds.save(alarm)
    elif alarm.state == Alarm.State.ACCEPTED or alarm.latches:
        rounds.save(alarm)
    else:
        rounds.close(alarm, by=SYSTEM)


@transaction.atomic
def worsen_alarm(alarm_id: int) -> None:
    """Raise by one step the priority of an alarm whose condition still holds, and call again."""
    alarm = Alarm.objects.select_for_update().filter(id=alarm_id, cleared_s=None).first()
    if alarm and alarm.priority < Priority.HIGH:
        alarm.priority += 1
        audit(SYSTEM, "worsen_alarm", f"alarm:{alarm.id}", {"reason": "Sudden stillness."})
        rounds.start_round(alarm)


@transaction.atomic
def set_context(alarm_id: int, context: str) -> None:
    Alarm.objects.filter(id=alarm_id).update(context=context)
    announce("alarms", alarm_id)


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
        strips.order(overruled, Strip.Cause.OVERRULED, at_s)
        announce("patients", patient_id)


def clear_technical_alarms(patient: Patient) -> None:
    for alarm in patient.alarms.filter(cleared_s=None):
        if alarm.traits.technical:
            clear_alarm(patient.id, alarm.kind, at_s=clock.now_s(), from_backlog=alarm.from_backlog)


def close_at_discharge(patient: Patient, *, actor: str) -> None:
    for alarm in patient.alarms.select_for_update().filter(cleared_s=None):
        alarm.cleared_s, alarm.due_s = clock.now_s(), None
        rounds.save(alarm)
    for alarm in patient.alarms.select_for_update().filter(state__in=OPEN_STATES):
        audit(actor, "close_alarm", f"alarm:{alarm.id}", {"at_discharge": True})
        rounds.close(alarm, by=actor)


@transaction.atomic
def worsen_in_context(alarm_id: int, context: str) -> None:
    worsen_alarm(alarm_id)
    set_context(alarm_id, context)


def sweep_alarms(now_s: float) -> None:
    due = Alarm.objects.filter(due_s__lte=now_s)
    for alarm_id, _ in sorted(due.values_list("id", "priority"), key=lambda row: -row[1]):
        with transaction.atomic():
            if due.filter(id=alarm_id).update(due_s=None):
                _act_on_deadline(Alarm.objects.get(id=alarm_id))


def _episodes(patient_id: int | None, kind: str, fault: str, from_backlog: bool) -> QuerySet[Alarm]:
    return Alarm.objects.filter(Q(patient_id=patient_id), kind=kind, fault=fault, from_backlog=from_backlog)


def _order_strip(alarm: Alarm, cause: Strip.Cause, at_s: float) -> None:
    if alarm.kind in KINDS_WITH_A_STRIP and alarm.patient_id is not None:
        strips.order(alarm, cause, at_s)


def _act_on_deadline(alarm: Alarm) -> None:
    if alarm.state != Alarm.State.CALLING:
        rounds.recall_or_close(alarm)
    elif rounds.route(alarm):
        rounds.save(alarm)
    else:
        alarm.save()


def _is_new_episode(last: Alarm, at_s: float) -> bool:
    if last.cleared_s is None or last.state in (Alarm.State.CALLING, Alarm.State.SILENCED):
        return False
    if last.traits.short_quiet or (last.traits.lethal and last.state == Alarm.State.CLOSED):
        return True
    rules = site_settings.current()
    apart_s = rules.low_priority_new_episode_s if last.priority == Priority.LOW else rules.new_episode_s
    # A grave alarm that a person has closed has no owner left to see its repeats.
    is_dismissed = last.priority == Priority.HIGH and last.closed_by not in ("", SYSTEM)
    if last.kind in repeats.REPEATING_KINDS and relatives.are_grouped() and not is_dismissed:
        apart_s = max(apart_s, repeats.REPEAT_WITHIN_S)
    return abs(at_s - last.cleared_s) >= apart_s
