"""What the hospital is to be told. An alarm's message is queued in the transaction that changes the alarm."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from smart.alarms import wording
from smart.alarms.models import Alarm, Step
from smart.alarms.states import StepKind
from smart.core import broker, clock, counters
from smart.core.actors import SYSTEM
from smart.integrations.models import Link, Outgoing, Told
from smart.integrations.pcd import control_id
from smart.integrations.settings import HL7_OUT
from smart.machine import disk
from smart.patients.models import Wearing
from smart.recordings import vitals
from smart.whereabouts.queries import places_of

_MEASURES = ("heart_rate", "spo2", "pulse")
_VITALS_KEPT_S = 3 * 86_400
_COMPARED = ("state", "inactivation", "priority")
_TOLD_STEPS = (StepKind.TOOK, StepKind.JOINED, StepKind.CLOSED, StepKind.RECALLED, StepKind.STOPPED)


def note_alarms(alarm_ids: list[int], new_steps: Sequence[Step]) -> None:
    if not alarm_ids or not Link.objects.filter(kind=HL7_OUT, enabled=True).exists():
        return
    alarms = list(Alarm.objects.filter(id__in=alarm_ids).order_by("id"))
    told = {each.alarm_id: each for each in Told.objects.filter(link_id=HL7_OUT, alarm_id__in=alarm_ids)}
    remarks = _remarks(new_steps)
    news = [
        (each, told.get(each.id)) for each in alarms if _is_news(each, told.get(each.id), remarks[each.id])
    ]
    # The write lock is held, so a message goes without its numbers sooner than wait for them.
    with broker.briefly():
        present = _present(patient_id__in=[alarm.patient_id for alarm, _ in news if alarm.patient_id])
    now_s = clock.now_s()
    messages = Outgoing.objects.bulk_create(
        Outgoing(
            link_id=HL7_OUT,
            patient_id=alarm.patient_id,
            is_arrest=alarm.traits.lethal,
            facts=_facts(alarm, before, present.get(alarm.patient_id or 0, {}), now_s)
            | {"remarks": remarks[alarm.id]},
            made_s=now_s,
        )
        for alarm, before in news
    )
    Told.objects.filter(id__in=[before.id for _, before in news if before]).delete()
    Told.objects.bulk_create(
        Told(
            link_id=HL7_OUT, alarm=alarm, facts=now | {"first": message.facts["first"] or control_id(message)}
        )
        for (alarm, _), message in zip(news, messages, strict=True)
        if (now := _standing(alarm))["state"] != "inactive"
    )


def note_vitals(now_s: float) -> None:
    old = Outgoing.objects.filter(link_id=HL7_OUT, is_routine=True).order_by("id")
    stale_ids = [
        id for id, made_s in old.values_list("id", "made_s")[:2000] if made_s < now_s - _VITALS_KEPT_S
    ]
    counters.count(
        "drops", "hl7_messages", Outgoing.objects.filter(id__in=stale_ids).delete()[0] if stale_ids else 0
    )
    if not disk.is_full():
        Outgoing.objects.bulk_create(
            Outgoing(link_id=HL7_OUT, patient_id=patient_id, is_routine=True, facts=facts, made_s=now_s)
            for patient_id, facts in _present().items()
        )


def _remarks(steps: Sequence[Step]) -> dict[int, list[str]]:
    """What the coded fields cannot say."""
    remarks = defaultdict(list)
    for step in steps:
        if step.kind in _TOLD_STEPS and (step.kind, step.by) != (StepKind.CLOSED, SYSTEM):
            remarks[step.alarm_id].append(wording.sentence(step))
    return remarks


def _is_news(alarm: Alarm, told: Told | None, remarks: list[str]) -> bool:
    now = _standing(alarm)
    if told is None:
        return now["state"] != "inactive"
    has_repeated = told.facts.get("count", 1) != alarm.count
    return bool(remarks) or has_repeated or any(told.facts[key] != now[key] for key in _COMPARED)


def _facts(alarm: Alarm, told: Told | None, present: dict[str, Any], now_s: float) -> dict[str, Any]:
    before, now = told.facts if told else None, _standing(alarm)
    phase = _phase(before, now)
    facts = now | {
        "phase": phase,
        "at": {"start": alarm.repeated_s or alarm.raised_s, "end": alarm.cleared_s}.get(phase) or now_s,
        "kind": alarm.kind,
        "title": alarm.traits.title,
        "reason": alarm.reason,
        "course": alarm.course,
        "stopped": alarm.stopped,
        "technical": alarm.traits.technical,
        "first": before and before["first"],
    }
    # The numbers of this moment say nothing about something that was found late.
    return facts | present | (dict.fromkeys(_MEASURES) if alarm.late else {})


def _present(**which: list[int]) -> dict[int, dict[str, Any]]:
    worn = list(Wearing.objects.filter(ended_s=None, **which).select_related("pack"))
    places = places_of("patient", [each.patient_id for each in worn])
    zones = {id: place.current_zone_id for id, place in places.items()}
    fresh = vitals.read({each.id: each.patient_id for each in worn})
    return {
        each.patient_id: {name: fresh.get(each.patient_id, {}).get(name) for name in _MEASURES}
        | {"pack": each.pack.number, "zone": zones.get(each.patient_id)}
        for each in worn
    }


def _standing(alarm: Alarm) -> dict[str, Any]:
    is_latched = alarm.latches and alarm.state != Alarm.State.CLOSED
    inactivation = {"calling": "enabled", "silenced": "alarm-paused"}.get(alarm.state, "alert-acknowledged")
    state = "active" if alarm.cleared_s is None else "latched" if is_latched else "inactive"
    if state == "inactive":
        inactivation = "alarm-off" if alarm.stopped else "enabled"
    return {"state": state, "inactivation": inactivation, "priority": alarm.priority, "count": alarm.count}


def _phase(before: dict[str, Any] | None, now: dict[str, Any]) -> str:
    if before is None:
        return "start"
    if before["state"] != now["state"]:
        return "continue" if now["state"] == "active" else "reset" if before["state"] == "latched" else "end"
    return "escalate" if now["priority"] > before["priority"] else "update"
