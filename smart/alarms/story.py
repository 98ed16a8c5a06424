"""What an alarm's steps add up to. Every screen, sheet and message asks here, so that they agree."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from django.db.models import QuerySet

from smart.alarms.models import Alarm, Step
from smart.alarms.states import State, StepKind
from smart.core.actors import SYSTEM

ONSETS = (StepKind.RAISED, StepKind.RETURNED)
ENDS = (StepKind.ENDED, StepKind.STOPPED)
ANSWERS = (StepKind.TOOK, StepKind.JOINED, StepKind.CLOSED)
# The others only tell whose phone rang.
MILESTONES = (
    *(*ONSETS, *ENDS, StepKind.WORSENED, StepKind.REPEATED, StepKind.FORWARDED),
    *(StepKind.TOOK, StepKind.JOINED, StepKind.SILENCED, StepKind.RECALLED, StepKind.CLOSED),
)
_STATE_AFTER: dict[str, State] = {
    StepKind.RAISED: State.CALLING,
    StepKind.TOOK: State.ACCEPTED,
    StepKind.SILENCED: State.SILENCED,
    StepKind.CLOSED: State.CLOSED,
    StepKind.RECALLED: State.CALLING,
    StepKind.FORWARDED: State.CALLING,
}


@dataclass(frozen=True)
class Episode:
    """One unbroken spell of the condition. `until_s` is None while it lasts."""

    from_s: float
    until_s: float | None = None
    stopped: bool = False


@dataclass(frozen=True)
class Phase:
    """How the alarm stood from one moment until the next phase."""

    from_s: float
    priority: int
    reason: str
    state: State = State.CALLING
    holds: bool = True


def steps_by_alarm(
    alarms: Collection[int] | QuerySet[Alarm], *, of_kinds: Collection[StepKind] = tuple(StepKind)
) -> dict[int, list[Step]]:
    """In the order in which they were added."""
    rows = Step.objects.filter(alarm__in=alarms, kind__in=of_kinds)
    steps = defaultdict(list)
    # Asked to sort them, SQLite may read the whole table by its ids.
    for step in sorted(rows, key=lambda step: step.id):
        steps[step.alarm_id].append(step)
    return steps


def in_order_of_time(steps: Iterable[Step]) -> list[Step]:
    return sorted(steps, key=lambda step: (step.kind != StepKind.RAISED, step.at_s))


def episodes(steps: Iterable[Step]) -> list[Episode]:
    found: list[Episode] = []
    for step in steps:
        if step.kind in ONSETS:
            last = found[-1] if found else None
            # An analysis that starts afresh can find that the last episode had not ended after all.
            if last and (last.until_s is None or step.at_s <= last.until_s):
                found[-1] = Episode(last.from_s)
            else:
                found.append(Episode(step.at_s))
        elif step.kind in ENDS and found:
            from_s = found[-1].from_s
            found[-1] = Episode(from_s, max(from_s, step.at_s), step.kind == StepKind.STOPPED)
    return found


def phases(steps: Sequence[Step]) -> list[Phase]:
    """A change that is dated before the one that it followed counts from that one."""
    if not steps:
        return []
    first, *others = steps
    found = [Phase(first.at_s, first.facts["priority"], first.facts.get("reason", ""))]
    for step in others:
        last = found[-1]
        if (phase := _after(last, step)) != last:
            if step.at_s <= last.from_s:
                found.pop()
            found.append(replace(phase, from_s=max(last.from_s, step.at_s)))
    return found


def is_answered(steps: Iterable[Step]) -> bool:
    """Whether somebody took it, went to help, or closed it on purpose while it was open."""
    return any(
        step.by != SYSTEM and not (step.facts.get("at_discharge") or step.facts.get("afterwards"))
        for step in steps
        if step.kind in ANSWERS
    )


def wait_for_response_s(steps: Sequence[Step]) -> float | None:
    """How long it had been calling, without a break, when it was first taken."""
    state, since_s = None, 0.0
    for step in steps:
        if step.kind == StepKind.TOOK:
            return max(0.0, step.noticed_s - since_s) if state == State.CALLING else 0.0
        if state != State.CALLING:
            since_s = step.noticed_s
        state = _state_after(state, step)
    return None


def worst_moment_s(steps: Sequence[Step], worst: float | None) -> float:
    """The onset or worsening that led to the alarm's worst value, or else its first."""
    moment_s = steps[0].at_s
    for step in steps if worst is not None else ():
        if step.kind in (*ONSETS, StepKind.REPEATED, StepKind.WORSENED):
            moment_s = step.at_s
        if step.facts.get("worst") == worst:
            break
    return moment_s


def _after(phase: Phase, step: Step) -> Phase:
    return replace(
        phase,
        priority=step.facts.get("priority", phase.priority),
        reason=step.facts.get("reason", phase.reason) if step.kind != StepKind.REPEATED else phase.reason,
        state=_state_after(phase.state, step) or phase.state,
        holds=step.kind in ONSETS or (phase.holds and step.kind not in ENDS),
    )


def _state_after(state: State | None, step: Step) -> State | None:
    return State.CALLING if step.facts.get("calls_again") else _STATE_AFTER.get(step.kind, state)
