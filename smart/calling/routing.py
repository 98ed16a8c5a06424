"""Whose phone should ring for an alarm that has no owner. Pure, given the time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from smart.alarms.models import Result
from smart.core.site_settings import SiteSettings


@dataclass(frozen=True)
class Candidate:
    """A caregiver on shift whose phone is connected."""

    id: int
    qualified: bool = True
    walk_m: float = math.inf
    # Whether they already hold an alarm that matters as much as this one.
    busy: bool = False


@dataclass(frozen=True)
class PastCall:
    caregiver_id: int
    sent_s: float
    shown: bool = False
    ended_s: float | None = None
    result: str = ""


@dataclass(frozen=True)
class Plan:
    ring: list[int]
    end: dict[int, Result]
    escalated: bool
    due_s: float


def plan_calls(
    *,
    lethal: bool,
    started_s: float,
    escalated: bool,
    calls: Sequence[PastCall],
    candidates: Sequence[Candidate],
    rules: SiteSettings,
    now_s: float,
) -> Plan:
    """Decide the next step of one round of calling. `calls` are that round's, oldest first.

    Caregivers are tried one at a time, nearest first. With nobody left the alarm is escalated: the console
    sounds, and every qualified phone that has not declined rings until someone responds.
    """
    latest = {call.caregiver_id: call for call in calls}
    reachable = {candidate.id: candidate for candidate in candidates}
    everyone_from_s = started_s + rules.lethal_everyone_s if lethal else math.inf
    everyone = now_s >= everyone_from_s

    def gives_up_s(call: PastCall) -> float:
        return call.sent_s + (rules.answer_s if call.shown else rules.confirm_s)

    def asks_again_s(call: PastCall) -> float:
        return call.ended_s + rules.defer_s if call.result == Result.DEFERRED and call.ended_s else math.inf

    def declines(caregiver_id: int) -> bool:
        call = latest.get(caregiver_id)
        if call is None or call.ended_s is None:
            return False
        if call.result == Result.DEFERRED:
            return now_s < asks_again_s(call)
        overruled = everyone and call.ended_s < everyone_from_s
        return call.result in (Result.UNAVAILABLE, Result.FORWARDED) and not overruled

    ringing = {id: call for id, call in latest.items() if call.ended_s is None}
    wanted = {id for id, call in ringing.items() if id in reachable and now_s < gives_up_s(call)}
    wanted |= {id for id, call in latest.items() if id in reachable and now_s >= asks_again_s(call)}
    untried = [candidate for candidate in candidates if candidate.qualified and candidate.id not in latest]

    escalated = escalated or everyone or not (wanted or untried)
    if escalated:
        wanted |= {id for id, each in reachable.items() if (each.qualified or everyone) and not declines(id)}
    elif not wanted:
        wanted = {min(untried, key=lambda candidate: (candidate.busy, candidate.walk_m, candidate.id)).id}

    ring = sorted(wanted - ringing.keys())
    end = {
        id: Result.NO_ANSWER if call.shown and id in reachable else Result.UNREACHABLE
        for id, call in ringing.items()
        if id not in wanted
    }
    moments_s = [now_s + (rules.confirm_s if ring else rules.answer_s), everyone_from_s]
    moments_s += [gives_up_s(call) for id, call in ringing.items() if id in wanted]
    moments_s += [asks_again_s(call) for call in latest.values()]
    return Plan(ring, end, escalated, min(moment_s for moment_s in moments_s if moment_s > now_s))
