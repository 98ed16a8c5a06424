from collections.abc import Sequence

from smart.alarms import story
from smart.alarms.models import Alarm
from smart.shown.steps import StepOut as Step
from smart.shown.steps import show_steps

__all__ = ["Step", "steps_by_alarm"]


def steps_by_alarm(alarms: Sequence[Alarm]) -> dict[int, list[Step]]:
    stories = story.steps_by_alarm([each.id for each in alarms])
    return {each.id: show_steps(stories[each.id]) for each in alarms}
