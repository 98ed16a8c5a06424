"""What people do with an alarm."""

from typing import Any

from django.db import transaction

from smart.alarms.models import Alarm, Result
from smart.calling import rounds
from smart.core import clock, counters, site_settings
from smart.core.changes import audit
from smart.core.errors import Conflict, NotFound
from smart.staff.models import Caregiver


@transaction.atomic
def confirm_shown(alarm_id: int, caregiver: Caregiver) -> Alarm:
    alarm = _locked(alarm_id)
    if alarm.calls.filter(caregiver=caregiver, ended_s=None, shown_s=None).update(shown_s=clock.now_s()):
        counters.count("deliveries", "phone")
        rounds.save(alarm)
    return alarm


@transaction.atomic
def respond(alarm_id: int, caregiver: Caregiver) -> Alarm:
    alarm = _open(alarm_id)
    if not Caregiver.objects.filter(id=caregiver.id, user__is_active=True).exists():
        raise Conflict("Your login has been disabled.")
    if alarm.owner == caregiver:
        return alarm
    if alarm.owner is not None:
        raise Conflict(f"{alarm.owner.name} has already taken this alarm.")
    rounds.end_calls(alarm, Result.RESPONDED, caregiver.id)
    rounds.end_calls(alarm)
    alarm.state, alarm.escalated = Alarm.State.ACCEPTED, False
    alarm.owner, alarm.accepted_s = caregiver, clock.now_s()
    alarm.responded_s = alarm.responded_s or alarm.accepted_s
    alarm.due_s = alarm.accepted_s + rounds.quiet_s(alarm)
    _audit(alarm, caregiver.username, "respond")
    rounds.save(alarm)
    return alarm


@transaction.atomic
def decline(alarm_id: int, caregiver: Caregiver) -> Alarm:
    return _pass_on(_open(alarm_id), caregiver, Result.UNAVAILABLE)


@transaction.atomic
def defer(alarm_id: int, caregiver: Caregiver) -> Alarm:
    alarm = _open(alarm_id)
    if alarm.traits.lethal:
        raise Conflict("A lethal alarm cannot be deferred.")
    return _pass_on(alarm, caregiver, Result.DEFERRED)


@transaction.atomic
def forward(alarm_id: int, caregiver: Caregiver, colleague_id: int) -> Alarm:
    alarm = _open(alarm_id)
    colleague = Caregiver.objects.filter(id=colleague_id).exclude(id=caregiver.id).first()
    if colleague is None:
        raise NotFound("There is no such colleague.")
    if not colleague.can_be_called(clock.now_s()):
        raise Conflict(f"{colleague.name} is off shift or has no phone connected.")
    if colleague.role not in alarm.qualified_roles(site_settings.current()):
        raise Conflict(f"This alarm cannot go to a {colleague.role}.")
    if alarm.owner == caregiver:
        # Handing over starts a round in which the owner has already been asked.
        alarm.state, alarm.owner, alarm.accepted_s, alarm.came_back = Alarm.State.CALLING, None, None, None
        alarm.round, alarm.round_started_s = alarm.round + 1, clock.now_s()
        rounds.ring(alarm, caregiver.id)
    if not alarm.calls.filter(caregiver=colleague, ended_s=None).exists():
        rounds.ring(alarm, colleague.id)
    return _pass_on(alarm, caregiver, Result.FORWARDED, {"to": colleague.username})


@transaction.atomic
def close_alarm(alarm_id: int, *, outcome: bool | None, note: str, actor: str) -> Alarm:
    """Close an alarm, or give a closed one its outcome."""
    alarm = _locked(alarm_id)
    alarm.outcome, alarm.note = outcome, note
    _audit(alarm, actor, "close_alarm", {"outcome": outcome, "note": note})
    if alarm.state == Alarm.State.CLOSED:
        rounds.save(alarm)
    else:
        rounds.close(alarm, by=actor)
    return alarm


def _pass_on(
    alarm: Alarm, caregiver: Caregiver, result: Result, detail: dict[str, Any] | None = None
) -> Alarm:
    if not rounds.end_calls(alarm, result, caregiver.id):
        raise Conflict("This alarm is no longer calling you.")
    _audit(alarm, caregiver.username, result.value, detail)
    rounds.route(alarm)
    rounds.save(alarm)
    return alarm


def _locked(alarm_id: int) -> Alarm:
    alarm = Alarm.objects.select_for_update().filter(id=alarm_id).first()
    if alarm is None:
        raise NotFound("There is no such alarm.")
    return alarm


def _open(alarm_id: int) -> Alarm:
    alarm = _locked(alarm_id)
    if alarm.state == Alarm.State.CLOSED:
        raise Conflict("This alarm has been closed.")
    return alarm


def _audit(alarm: Alarm, actor: str, action: str, detail: dict[str, Any] | None = None) -> None:
    audit(actor, action, f"alarm:{alarm.id}", detail)
