"""Alarms as the API and the pages see them."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import F, QuerySet
from pydantic import BaseModel

from smart.alarms import relatives, strips
from smart.alarms.kinds import KINDS, Priority
from smart.alarms.models import Alarm, Call, OverruledAlarm, Strip
from smart.core import site_settings
from smart.shown.waveforms import EcgSegment, PlethSegment, show_segments


class CallOut(BaseModel):
    id: int
    caregiver: int
    sent: float
    shown: float | None


class PastCallOut(BaseModel):
    caregiver: int
    result: str


class Recall(BaseModel):
    after: str
    by: str
    at: float


class StripMoment(BaseModel):
    id: int
    at: float
    cause: str


class StripOut(StripMoment):
    reason: str
    start: float
    end: float
    final: bool
    ecg: list[EcgSegment]
    pleth: list[PlethSegment]


class OverruledOut(BaseModel):
    id: int
    patient: int
    kind: str
    title: str
    reason: str
    at: float
    late: bool
    strips: list[StripMoment]


class AlarmOut(BaseModel):
    id: int
    patient: int | None
    kind: str
    title: str
    reason: str
    context: str
    count: int
    repeated: float | None
    worst: float | None
    course: str
    covered_by: int | None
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
    round: int
    calls: list[CallOut]
    called: list[PastCallOut]
    came_back: Recall | None
    calls_again: float | None
    qualified_roles: list[str]
    closed: float | None
    closed_by: str
    outcome: str | None
    note: str
    strips: list[StripMoment]


def all_alarms() -> QuerySet[Alarm]:
    return Alarm.objects.select_related("owner__user").order_by("id")


def show_alarms(alarms: Iterable[Alarm]) -> list[AlarmOut]:
    alarms, rules = list(alarms), site_settings.current()
    calls = defaultdict(list)
    open_ids = [alarm.id for alarm in alarms if alarm.state != Alarm.State.CLOSED]
    for call in Call.objects.filter(alarm_id__in=open_ids, round=F("alarm__round")).order_by("id"):
        calls[call.alarm_id].append(call)
    moments = _strip_moments("alarm_id", [alarm.id for alarm in alarms])
    return [
        _show(alarm, calls[alarm.id], list(alarm.qualified_roles(rules)), moments[alarm.id])
        for alarm in alarms
    ]


def show_overruled(rows: list[OverruledAlarm]) -> list[OverruledOut]:
    moments = _strip_moments("overruled_id", [row.id for row in rows])
    return [
        OverruledOut(
            **vars(row),
            patient=row.patient_id,
            title=KINDS[row.kind].title,
            at=row.at_s,
            strips=moments[row.id],
        )
        for row in rows
    ]


def show_strip(strip: Strip) -> dict[str, Any]:
    """The fields of a `StripOut`."""
    start_s, end_s = strips.span_s(strip)
    return {
        "id": strip.id,
        "at": strip.at_s,
        "cause": strip.cause,
        "reason": strip.reason,
        "start": start_s,
        "end": end_s,
        "final": strip.due_s is None,
    } | {channel: show_segments(segments, channel) for channel, segments in strips.read(strip).items()}


def _strip_moments(owner_column: str, owner_ids: list[int]) -> dict[int, list[StripMoment]]:
    moments = defaultdict(list)
    owned = Strip.objects.filter(**{f"{owner_column}__in": owner_ids}).order_by("id")
    for owner_id, strip_id, at_s, cause in owned.values_list(owner_column, "id", "at_s", "cause"):
        moments[owner_id].append(StripMoment(id=strip_id, at=at_s, cause=cause))
    return moments


def _show(alarm: Alarm, calls: list[Call], roles: list[str], moments: list[StripMoment]) -> AlarmOut:
    concerns_everyone = alarm.patient_id is None and alarm.priority == Priority.HIGH
    is_held = alarm.state == Alarm.State.ACCEPTED
    cover = relatives.covering(alarm) if alarm.state == Alarm.State.SILENCED else None
    in_words = {
        "priority": Priority(alarm.priority).name.lower(),
        "outcome": None if alarm.outcome is None else str(alarm.outcome).lower(),
    }
    return AlarmOut(
        **vars(alarm) | in_words,
        patient=alarm.patient_id,
        title=alarm.traits.title,
        repeated=alarm.repeated_s,
        course=alarm.course,
        covered_by=cover and cover.id,
        lethal=alarm.traits.lethal,
        technical=alarm.traits.technical,
        raised=alarm.raised_s,
        noticed=alarm.noticed_s,
        cleared=alarm.cleared_s,
        sounds_console=alarm.state == Alarm.State.CALLING
        and (alarm.traits.lethal or alarm.escalated or concerns_everyone),
        assigned_to=alarm.owner.username if alarm.owner else None,
        accepted=alarm.accepted_s,
        calls=[
            CallOut(id=call.id, caregiver=call.caregiver_id, sent=call.sent_s, shown=call.shown_s)
            for call in calls
            if call.ended_s is None
        ],
        called=[
            PastCallOut(caregiver=each.caregiver_id, result=each.result) for each in calls if each.result
        ],
        calls_again=alarm.due_s if is_held and (alarm.cleared_s is None or alarm.latches) else None,
        qualified_roles=roles,
        closed=alarm.closed_s,
        strips=moments,
    )
