"""Alarms as the API and the pages see them."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import QuerySet
from pydantic import BaseModel

from smart.alarms.calling import qualified_roles
from smart.alarms.kinds import Priority
from smart.alarms.models import Alarm, Call
from smart.core import site_settings


class CallOut(BaseModel):
    id: int
    caregiver: int
    sent: float
    shown: float | None


class AlarmOut(BaseModel):
    id: int
    patient: int | None
    kind: str
    title: str
    reason: str
    priority: str
    lethal: bool
    technical: bool
    raised: float
    noticed: float
    cleared: float | None
    late: bool
    state: str
    escalated: bool
    sounds_console: bool
    assigned_to: str | None
    accepted: float | None
    calls: list[CallOut]
    qualified_roles: list[str]
    closed: float | None
    closed_by: str
    outcome: str | None
    note: str


def all_alarms() -> QuerySet[Alarm]:
    return Alarm.objects.select_related("owner__user").order_by("id")


def show_alarms(alarms: Iterable[Alarm]) -> list[AlarmOut]:
    alarms, rules = list(alarms), site_settings.current()
    ringing = defaultdict(list)
    calling_ids = [alarm.id for alarm in alarms if alarm.state == Alarm.State.CALLING]
    for call in Call.objects.filter(alarm_id__in=calling_ids, ended_s=None).order_by("id"):
        shown = CallOut(id=call.id, caregiver=call.caregiver_id, sent=call.sent_s, shown=call.shown_s)
        ringing[call.alarm_id].append(shown)
    return [_show(alarm, ringing[alarm.id], list(qualified_roles(alarm, rules))) for alarm in alarms]


def _show(alarm: Alarm, calls: list[CallOut], roles: list[str]) -> AlarmOut:
    concerns_everyone = alarm.patient_id is None and alarm.priority == Priority.HIGH
    in_words = {
        "priority": Priority(alarm.priority).name.lower(),
        "outcome": None if alarm.outcome is None else str(alarm.outcome).lower(),
    }
    return AlarmOut(
        **vars(alarm) | in_words,
        patient=alarm.patient_id,
        title=alarm.traits.title,
        lethal=alarm.traits.lethal,
        technical=alarm.traits.technical,
        raised=alarm.raised_s,
        noticed=alarm.noticed_s,
        cleared=alarm.cleared_s,
        sounds_console=alarm.state == Alarm.State.CALLING
        and (alarm.traits.lethal or alarm.escalated or concerns_everyone),
        assigned_to=alarm.owner.username if alarm.owner else None,
        accepted=alarm.accepted_s,
        calls=calls,
        qualified_roles=roles,
        closed=alarm.closed_s,
    )
