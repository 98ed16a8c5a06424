"""Shares the phones out among the alarms that are calling, worst first."""

import functools
from collections import defaultdict
from collections.abc import Iterator

from smart.alarms.kinds import Priority, traits_of
from smart.alarms.states import Result, State, StepKind
from smart.calling.policy import routing
from smart.calling.policy.decision import Decision
from smart.calling.policy.ward import Alarm, Caregiver, Claim

# When hundreds of alarms end one after another, each would otherwise ring for its last moment.
PLACE_KEPT_S = 10.0


@functools.cache
def urgency(kind: str, priority: int) -> tuple[bool, int, bool]:
    """Greater is worse. At the same priority, a patient's condition comes before equipment."""
    traits = traits_of(kind)
    return traits.lethal, priority, not traits.technical


def ring_worst_first(decision: Decision) -> None:
    alarms = decision.ward.alarms.values()
    calling = [each for each in alarms if each.state == State.CALLING]
    # Among equals, one that rings nowhere gets a free place first.
    calling.sort(
        key=lambda each: (urgency(each.kind, each.priority), not each.ringing(), -each.id), reverse=True
    )
    claims: dict[int, list[Claim]] = defaultdict(list)
    for claim in (
        *decision.ward.other_claims,
        *(c for each in alarms for c in _claims(each, decision.now_s)),
    ):
        claims[claim.caregiver_id].append(claim)
    reachable = [each for each in decision.ward.staff.values() if each.is_reachable]
    without_room = set()
    for alarm in calling:
        own_claims, level = list(_claims(alarm, decision.now_s)), urgency(alarm.kind, alarm.priority)
        is_waiting = alarm.escalated and not own_claims
        # Hundreds may be waiting, and where one finds no room its equals find none.
        if is_waiting and level in without_room and (alarm.due_s or 0) > decision.now_s:
            continue
        for claim in own_claims:
            claims[claim.caregiver_id].remove(claim)
        candidates = [_candidate(decision, alarm, each, claims[each.id]) for each in reachable]
        if is_waiting and not alarm.traits.lethal and not any(c.qualified and c.has_room for c in candidates):
            without_room.add(level)
        _route(decision, alarm, candidates)
        for claim in _claims(alarm, decision.now_s):
            claims[claim.caregiver_id].append(claim)


def _route(decision: Decision, alarm: Alarm, candidates: list[routing.Candidate]) -> None:
    now_s = decision.now_s
    plan = routing.plan_calls(
        lethal=alarm.traits.lethal,
        started_s=alarm.round_started_s or alarm.noticed_s,
        escalated=alarm.escalated,
        calls=[call for call in alarm.calls if call.round == alarm.round],
        candidates=candidates,
        walk_m=functools.partial(decision.ward.walk_m, alarm.patient_id),
        rules=decision.rules,
        now_s=now_s,
    )
    for caregiver_id, result in plan.end.items():
        alarm.end_calls(now_s, result, caregiver_id)
        if result != Result.WITHDRAWN:
            decision.add_step(alarm, StepKind(result), by=decision.username(caregiver_id))
    if plan.escalated and not alarm.escalated:
        decision.add_step(alarm, StepKind.ESCALATED)
    for caregiver_id in plan.ring:
        alarm.ring(caregiver_id, now_s)
        decision.add_step(alarm, StepKind.CALLED, other=decision.username(caregiver_id))
    alarm.escalated = plan.escalated
    # A deadline that is still running stays, so that a sweep which changes nothing writes nothing.
    if alarm.due_s is None or not now_s < alarm.due_s <= plan.due_s:
        alarm.due_s = plan.due_s


def _claims(alarm: Alarm, now_s: float) -> Iterator[Claim]:
    about = alarm.id, alarm.patient_id, alarm.kind, alarm.priority
    if alarm.state == State.ACCEPTED and alarm.owner_id is not None:
        yield Claim(alarm.owner_id, *about, is_held=True)
    for call in alarm.calls:
        if call.ended_s is None or (
            call.result == Result.WITHDRAWN and 0 <= now_s - call.ended_s < PLACE_KEPT_S
        ):
            yield Claim(call.caregiver_id, *about, ended_s=call.ended_s)


def _candidate(
    decision: Decision, alarm: Alarm, caregiver: Caregiver, claims: list[Claim]
) -> routing.Candidate:
    """`claims` are what all other alarms ask of this caregiver."""
    traits, own, ringing = alarm.traits, urgency(alarm.kind, alarm.priority), alarm.ringing(caregiver.id)
    is_holding, arrests, ahead = False, 0, []
    for claim in claims:
        other, is_arrest = urgency(claim.kind, claim.priority), traits_of(claim.kind).lethal
        # Whoever is already with this patient is the best person to hear more about them.
        is_elsewhere = claim.patient_id != alarm.patient_id
        if claim.is_held:
            is_holding |= is_elsewhere and claim.priority >= alarm.priority and is_arrest >= traits.lethal
        elif claim.ended_s is not None:
            if other >= own and alarm.escalated and not ringing:
                ahead.append(other)
        else:
            arrests += is_elsewhere and is_arrest
            if other > own or (other == own and (not ringing or claim.alarm_id < alarm.id)):
                ahead.append(other)
    places = decision.rules.calls_at_once
    # Faults of high priority come in numbers, and must leave a place for a patient of medium priority.
    is_one_fault_too_many = (
        traits.technical and alarm.priority == Priority.HIGH and ahead.count(own) >= max(1, places - 1)
    )
    is_forwarded = any(call.forwarded_by_id for call in ringing)
    return routing.Candidate(
        id=caregiver.id,
        qualified=caregiver.role in decision.rules.roles_for(technical=traits.technical),
        is_holding=is_holding,
        arrests_ringing=arrests,
        has_room=traits.lethal or is_forwarded or (len(ahead) < places and not is_one_fault_too_many),
    )
