"""Moves alarms between their states and rings the phones. Callers hold a transaction and the alarm's lock."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q

from smart.alarms import relatives
from smart.alarms.kinds import LETHAL_KINDS, Priority
from smart.alarms.models import OPEN_STATES, Alarm, Call, Result
from smart.calling import routing
from smart.core import clock, site_settings
from smart.core.changes import SYSTEM, announce, audit
from smart.core.site_settings import SiteSettings
from smart.integrations import outbox
from smart.patients.models import Patient
from smart.patients.queries import current_wearings
from smart.staff.models import Caregiver
from tracking.distances import Distances
from tracking.models import Tag


def start_round(alarm: Alarm, came_back: dict[str, Any] | None = None) -> None:
    """Call for help afresh, unless the alarm may call nobody."""
    end_calls(alarm)
    alarm.owner, alarm.accepted_s, alarm.escalated = None, None, False
    alarm.closed_s, alarm.closed_by, alarm.came_back = None, "", came_back
    if _may_call(alarm):
        alarm.state, alarm.round, alarm.round_started_s = Alarm.State.CALLING, alarm.round + 1, clock.now_s()
        route(alarm)
    else:
        alarm.state, alarm.due_s = Alarm.State.SILENCED, None
    save(alarm)


def route(alarm: Alarm) -> bool:
    """Take the round's next step, and say whether a page would see a change. The caller saves the alarm."""
    assert alarm.round_started_s is not None
    now_s, rules = clock.now_s(), site_settings.current()
    plan = routing.plan_calls(
        lethal=alarm.traits.lethal,
        started_s=alarm.round_started_s,
        escalated=alarm.escalated,
        calls=[
            routing.PastCall(
                call.caregiver_id, call.sent_s, call.shown_s is not None, call.ended_s, call.result
            )
            for call in alarm.calls.filter(round=alarm.round).order_by("id")
        ],
        candidates=_candidates(alarm, rules, now_s),
        rules=rules,
        now_s=now_s,
    )
    for caregiver_id, result in plan.end.items():
        end_calls(alarm, result, caregiver_id)
    for caregiver_id in plan.ring:
        ring(alarm, caregiver_id)
    newly_escalated = plan.escalated and not alarm.escalated
    if newly_escalated:
        audit(SYSTEM, "escalate_alarm", f"alarm:{alarm.id}")
    alarm.escalated, alarm.due_s = plan.escalated, plan.due_s
    return bool(plan.ring or plan.end or newly_escalated)


def ring(alarm: Alarm, caregiver_id: int) -> None:
    Call.objects.create(alarm=alarm, round=alarm.round, caregiver_id=caregiver_id, sent_s=clock.now_s())


def end_calls(alarm: Alarm, result: Result = Result.WITHDRAWN, caregiver_id: int | None = None) -> int:
    ringing = alarm.calls.filter(ended_s=None)
    if caregiver_id is not None:
        ringing = ringing.filter(caregiver_id=caregiver_id)
    return ringing.update(ended_s=clock.now_s(), result=result)


def close(alarm: Alarm, *, by: str) -> None:
    """A condition that goes on calls again after a quiet time, whatever was said of its alarm."""
    end_calls(alarm)
    alarm.state, alarm.closed_s, alarm.closed_by = Alarm.State.CLOSED, clock.now_s(), by
    alarm.escalated = False
    alarm.due_s = None if alarm.cleared_s is not None else alarm.closed_s + quiet_s(alarm)
    save(alarm)


def quiet_s(alarm: Alarm) -> float:
    rules = site_settings.current()
    if alarm.traits.lethal and alarm.state == Alarm.State.CLOSED:
        return rules.lethal_recall_s
    return rules.short_quiet_s if alarm.traits.short_quiet else rules.quiet_s


def recall_or_close(alarm: Alarm) -> None:
    if alarm.cleared_s is None or alarm.latches:
        audit(SYSTEM, "recall_alarm", f"alarm:{alarm.id}")
        start_round(alarm, _last_word(alarm))
    else:
        close(alarm, by=SYSTEM)


def follow_silence(patient: Patient) -> None:
    """Stop or resume a patient's calls after alarms off, standby or the status has changed."""
    _stop_or_resume(
        patient.alarms.select_for_update().filter(state__in=OPEN_STATES).order_by("-priority", "id")
    )


def _stop_or_resume(alarms: Iterable[Alarm]) -> None:
    for alarm in alarms:
        if _is_in_the_wrong_state(alarm):
            # A relative may have changed it since it was read.
            alarm.refresh_from_db(from_queryset=Alarm.objects.select_for_update())
            if _is_in_the_wrong_state(alarm):
                start_round(alarm)


def _is_in_the_wrong_state(alarm: Alarm) -> bool:
    return alarm.state == (Alarm.State.SILENCED if _may_call(alarm) else Alarm.State.CALLING)


def hand_back(caregiver: Caregiver) -> None:
    for alarm in caregiver.alarms.select_for_update().filter(state=Alarm.State.ACCEPTED).order_by("id"):
        recall_or_close(alarm)


def reconsider_all() -> None:
    """Have the sweeper route every calling alarm again, because who can be called has changed."""
    Alarm.objects.filter(state=Alarm.State.CALLING).update(due_s=clock.now_s())


def save(alarm: Alarm) -> None:
    alarm.save()
    announce("alarms", alarm.id)
    outbox.note_alarm(alarm)
    _stop_or_resume(relatives.open_relatives(alarm))


def _last_word(alarm: Alarm) -> dict[str, Any] | None:
    if alarm.state == Alarm.State.CLOSED:
        return {"after": "closed", "by": alarm.closed_by, "at": alarm.closed_s}
    return {"after": "accepted", "by": alarm.owner.username, "at": alarm.accepted_s} if alarm.owner else None


def _may_call(alarm: Alarm) -> bool:
    if alarm.from_backlog and alarm.priority < Priority.HIGH:
        return False
    if relatives.covering(alarm):
        return False
    return alarm.patient is None or alarm.patient.may_call(lethal=alarm.traits.lethal)


def _candidates(alarm: Alarm, rules: SiteSettings, now_s: float) -> list[routing.Candidate]:
    reachable = Caregiver.objects.filter(on_shift=True, phone_due_s__gt=now_s, user__is_active=True)
    caregivers = list(reachable.select_related("tag"))
    if not caregivers:
        return []
    distances = Distances(_patient_tag(alarm))
    holding = Alarm.objects.filter(state=Alarm.State.ACCEPTED, priority__gte=alarm.priority)
    if alarm.traits.lethal:
        holding = holding.filter(kind__in=LETHAL_KINDS)
    # Whoever is already with this patient is the best person to hear more about them.
    busy_ids = set(holding.filter(~Q(patient_id=alarm.patient_id)).values_list("owner_id", flat=True))
    return [
        routing.Candidate(
            id=caregiver.id,
            qualified=caregiver.role in alarm.qualified_roles(rules),
            walk_m=distances.to(caregiver.tag),
            busy=caregiver.id in busy_ids,
        )
        for caregiver in caregivers
    ]


def _patient_tag(alarm: Alarm) -> Tag | None:
    if alarm.patient_id is None:
        return None
    wearing = current_wearings([alarm.patient_id]).get(alarm.patient_id)
    return wearing.pack.tag if wearing else None
