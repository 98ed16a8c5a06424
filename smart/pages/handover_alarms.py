"""Which alarms and strips go on a handover, and each alarm's story at the length of a sheet."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Case, When

from smart.alarms import story, wording
from smart.alarms.kinds import KINDS, LETHAL_KINDS, Priority
from smart.alarms.models import Alarm, Step
from smart.alarms.states import State, StepKind
from smart.core.actors import SYSTEM
from smart.patients.models import Patient

_MOST_ALARMS = 30
_MOST_STRIPS = 3
_KEPT_AT_EACH_END = 3
_TECHNICAL_KINDS = [name for name, kind in KINDS.items() if kind.technical]


class Line(NamedTuple):
    at_s: float | None
    text: str
    is_weighty: bool = False


@dataclass(frozen=True)
class PrintedAlarm:
    alarm: Alarm
    first_reason: str
    standing: str
    lines: list[Line]
    strip_at_s: float


def alarms_to_print(patient: Patient) -> list[PrintedAlarm]:
    """Worst first. A hundred loose electrodes must not push one arrest off the page."""
    rank = Case(When(kind__in=LETHAL_KINDS, then=0), When(kind__in=_TECHNICAL_KINDS, then=2), default=1)
    alarms = list(patient.alarms.order_by(rank, "-priority", "-raised_s")[:_MOST_ALARMS])
    stories = story.steps_by_alarm([each.id for each in alarms], of_kinds=story.MILESTONES)
    return [_printed(alarm, stories[alarm.id]) for alarm in alarms]


def strips_to_print(worst_first: Sequence[PrintedAlarm]) -> list[PrintedAlarm]:
    """One of each kind, leaving out those judged false."""
    by_kind: dict[str, PrintedAlarm] = {}
    for each in worst_first:
        alarm = each.alarm
        if not alarm.traits.technical and alarm.outcome is not False and alarm.strips.exists():
            by_kind.setdefault(alarm.kind, each)
    return sorted(list(by_kind.values())[:_MOST_STRIPS], key=lambda each: each.strip_at_s)


def unresolved(printed: Sequence[PrintedAlarm]) -> list[Alarm]:
    """Grave conditions that go on, or did when the watch stopped. They head the sheet."""
    last_of_kind = {each.alarm.kind: each.alarm for each in sorted(printed, key=lambda e: e.alarm.raised_s)}
    return [
        alarm
        for alarm in last_of_kind.values()
        if alarm.priority == Priority.HIGH
        and not alarm.traits.technical
        and (alarm.cleared_s is None or alarm.stopped)
    ]


def _printed(alarm: Alarm, steps: list[Step]) -> PrintedAlarm:
    raised, *others = story.in_order_of_time(steps)
    told = [each for each in others if (each.kind, each.by) != (StepKind.CLOSED, SYSTEM)]
    return PrintedAlarm(
        alarm,
        first_reason=raised.facts.get("reason", ""),
        standing=_standing(alarm, steps),
        lines=_shortened(told),
        strip_at_s=story.worst_moment_s(steps, alarm.worst),
    )


def _standing(alarm: Alarm, steps: list[Step]) -> str:
    """What the reader must know before the details."""
    words = []
    if alarm.cleared_s is None:
        words.append("Still going on.")
    elif alarm.stopped:
        words.append("Not seen to end.")
    if alarm.state != State.CLOSED:
        words.append("Still open.")
    if alarm.round > 0 and not story.is_answered(steps):
        words.append("Nobody took it.")
    return " ".join(words)


def _shortened(steps: list[Step]) -> list[Line]:
    """A condition that came and went for hours loses the middle of that, but nothing that a person did."""
    routine = [each.id for each in steps if each.by == SYSTEM and each.kind != StepKind.WORSENED]
    middle = routine[_KEPT_AT_EACH_END:-_KEPT_AT_EACH_END]
    left_out = set(middle) if len(middle) > 1 else set()
    lines = [
        Line(each.at_s, wording.sentence(each), bool(each.facts.get("note")))
        for each in steps
        if each.id not in left_out
    ]
    if left_out:
        lines.append(
            Line(None, f"Left out: {len(left_out)} times that it ended, came again or called again.")
        )
    return lines
