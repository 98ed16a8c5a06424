"""The steps of an alarm's story as the API and the pages see them."""

from collections.abc import Iterable

from pydantic import BaseModel

from smart.alarms import story, wording
from smart.alarms.kinds import Priority
from smart.alarms.models import Step


class StepOut(BaseModel):
    at: float
    noticed: float
    text: str
    step: str
    by: str
    by_name: str
    other: str | None
    why: str | None
    priority: str | None
    reason: str | None
    outcome: str | None
    note: str | None


def show_steps(steps: Iterable[Step]) -> list[StepOut]:
    """Oldest first."""
    return [_show(step) for step in story.in_order_of_time(steps)]


def _show(step: Step) -> StepOut:
    facts = step.facts
    return StepOut(
        at=step.at_s,
        noticed=step.noticed_s,
        text=wording.sentence(step),
        step=step.kind,
        by=step.by,
        by_name=step.by_name,
        other=step.other or None,
        why=facts.get("why"),
        priority=Priority(facts["priority"]).name.lower() if "priority" in facts else None,
        reason=facts.get("reason"),
        outcome=str(facts["outcome"]).lower() if "outcome" in facts else None,
        note=facts.get("note"),
    )
