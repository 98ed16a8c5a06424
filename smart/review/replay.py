"""Everything that it takes to show a past period again, but for vital signs, which are in the trends."""

from django.db.models import Q
from pydantic import BaseModel

from smart.alarms import story
from smart.alarms.kinds import Priority
from smart.alarms.models import Alarm, Step
from smart.core.errors import Refused
from smart.review.people import Person, people_in
from smart.review.period import Period
from smart.review.tracks import PastPlan, Tracks
from smart.shown.steps import StepOut, show_steps

MAX_ALARMS = 5000
# No site can keep an alarm closed for longer while its condition goes on.
_LONGEST_QUIET_S = 3600.0


class Phase(BaseModel):
    """`holds` is whether the condition did."""

    at: float
    state: str
    holds: bool
    priority: str
    reason: str


class PastAlarm(BaseModel):
    """`priority`, `reason` and `closed` are its last. `phases` say how it stood at each moment."""

    id: int
    patient: int | None
    title: str
    priority: str
    reason: str
    raised: float
    responded: float | None
    closed: float | None
    outcome: bool | None
    steps: list[StepOut]
    phases: list[Phase]


class Replay(BaseModel):
    start: float
    end: float
    people: list[Person]
    alarms: list[PastAlarm]
    plans: list[PastPlan]


def replay(period: Period) -> Replay:
    since = period.model_copy(update={"start": period.start - _LONGEST_QUIET_S})
    recent = since.touching(Alarm.objects.all(), "raised_s", "closed_s")
    over = Q(closed_s__lte=period.start, cleared_s__lte=period.start)
    alarms = list(recent.exclude(over)[: MAX_ALARMS + 1])
    if len(alarms) > MAX_ALARMS:
        raise Refused(f"The period has over {MAX_ALARMS:,} alarms. Choose a shorter one.")
    # Asked to sort them, SQLite would read every earlier alarm too.
    alarms.sort(key=lambda alarm: alarm.raised_s)
    steps = story.steps_by_alarm([alarm.id for alarm in alarms])
    shown = [_past_alarm(alarm, steps[alarm.id]) for alarm in alarms]
    tracks = Tracks(period)
    people = people_in(period, tracks)
    return Replay(start=period.start, end=period.end, people=people, alarms=shown, plans=tracks.plans())


def _past_alarm(alarm: Alarm, steps: list[Step]) -> PastAlarm:
    return PastAlarm(
        **vars(alarm) | {"priority": Priority(alarm.priority).name.lower()},
        patient=alarm.patient_id,
        title=alarm.traits.title,
        raised=alarm.raised_s,
        responded=alarm.responded_s,
        closed=alarm.closed_s,
        steps=show_steps(steps),
        phases=[
            Phase(**vars(each) | {"priority": Priority(each.priority).name.lower()}, at=each.from_s)
            for each in story.phases(steps)
        ],
    )
