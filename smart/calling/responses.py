"""What people do with an alarm."""

from smart.alarms.kinds import LETHAL_KINDS
from smart.alarms.models import Alarm, Call
from smart.calling import actions
from smart.calling.policy import events
from smart.core import counters
from smart.core.errors import NotFound
from smart.staff.models import Caregiver


def confirm_shown(alarm_id: int, caregiver: Caregiver) -> None:
    if Call.objects.filter(alarm_id=alarm_id, caregiver=caregiver, ended_s=None, shown_s=None).exists():
        _report(events.Shown(alarm_id, caregiver.id))
        counters.count("deliveries", "phone")


def respond(alarm_id: int, caregiver: Caregiver, *, takes_over: bool = False) -> None:
    _report(events.Respond(alarm_id, caregiver.id, takes_over))


def decline(alarm_id: int, caregiver: Caregiver) -> None:
    _report(events.Unavailable(alarm_id, caregiver.id))


def defer(alarm_id: int, caregiver: Caregiver) -> None:
    _report(events.Defer(alarm_id, caregiver.id))


def forward(alarm_id: int, caregiver: Caregiver, colleague_id: int) -> None:
    if not Caregiver.objects.filter(id=colleague_id).exists():
        raise NotFound("There is no such colleague.")
    _report(events.Forward(alarm_id, caregiver.id, colleague_id))


def close_alarm(
    alarm_id: int, *, outcome: bool | None, note: str, actor: str, is_unsure: bool = False
) -> None:
    _report(events.Close(alarm_id, actor, outcome, note, is_unsure))


def _report(event: events.Answer | events.Close) -> None:
    is_arrest = Alarm.objects.filter(id=event.alarm_id, kind__in=LETHAL_KINDS).exists()
    actions.report([event], is_urgent=is_arrest)
