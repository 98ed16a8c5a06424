"""Adds the policy's steps to their alarms' stories, and notes the weighty ones in the audit log."""

from typing import Any

from smart.alarms.models import Step
from smart.alarms.states import Recall, StepKind
from smart.calling.policy import decision as policy
from smart.core.actors import SYSTEM
from smart.core.models import AuditEntry
from smart.staff.models import Caregiver

_AUDITED_AS = {
    StepKind.RAISED: "raise_alarm",
    StepKind.WORSENED: "worsen_alarm",
    StepKind.RETURNED: "resume_alarm",
    StepKind.ENDED: "clear_alarm",
    StepKind.STOPPED: "stop_watching",
    StepKind.UNAVAILABLE: "unavailable",
    StepKind.FORWARDED: "forwarded",
    StepKind.DEFERRED: "deferred",
    StepKind.ESCALATED: "escalate_alarm",
    StepKind.TOOK: "respond",
    StepKind.JOINED: "helping",
    StepKind.RECALLED: "recall_alarm",
    StepKind.CLOSED: "close_alarm",
}


def add_steps(decision: policy.Decision, stored_ids: dict[int, int]) -> list[Step]:
    names = _names(decision)
    AuditEntry.objects.bulk_create(
        AuditEntry(
            at_s=decision.now_s,
            actor=step.by,
            action=_AUDITED_AS[step.kind],
            subject=f"alarm:{stored_ids[step.alarm_id]}",
            detail=_detail(decision, step),
        )
        for step in decision.steps
        if _is_audited(step)
    )
    return Step.objects.bulk_create(
        Step(
            **step._asdict() | {"alarm_id": stored_ids[step.alarm_id]},
            noticed_s=decision.now_s,
            by_name=names.get(step.by, step.by),
            other_name=names.get(step.other, step.other),
        )
        for step in decision.steps
    )


def _names(decision: policy.Decision) -> dict[str, str]:
    names = {each.username: each.name for each in decision.ward.staff.values()} | {SYSTEM: ""}
    if unknown := {step.by for step in decision.steps} - names.keys():
        names |= dict(
            Caregiver.objects.filter(user__username__in=unknown).values_list("user__username", "name")
        )
    return names


def _is_audited(step: policy.Step) -> bool:
    is_routine = step.facts.get("why") == Recall.SILENCE_OVER or (step.kind, step.by) == (
        StepKind.CLOSED,
        SYSTEM,
    )
    return step.kind in _AUDITED_AS and not is_routine


def _detail(decision: policy.Decision, step: policy.Step) -> dict[str, Any]:
    match step.kind:
        case StepKind.RAISED:
            alarm = decision.alarm(step.alarm_id)
            return {"kind": alarm.kind, "patient": alarm.patient_id}
        case StepKind.WORSENED | StepKind.RETURNED:
            return {"reason": "Sudden stillness." if step.facts.get("went_still") else step.facts["reason"]}
        case StepKind.CLOSED if step.facts.get("at_discharge"):
            return {"at_discharge": True}
        case StepKind.CLOSED:
            return {"outcome": step.facts.get("outcome"), "note": step.facts["note"]}
        case StepKind.TOOK if step.other:
            return {"from": step.other}
        case StepKind.FORWARDED:
            return {"to": step.other}
    return {}
