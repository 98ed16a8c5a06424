"""Everything that it takes to show a past period again, but for vital signs, which are in the trends."""

from collections import defaultdict
from collections.abc import Iterable

from django.db.models import Q
from pydantic import BaseModel

from smart.alarms import story
from smart.alarms.kinds import Priority
from smart.alarms.models import Alarm, Step
from smart.core.errors import Refused
from smart.incidents.models import Casualty, Triage
from smart.patients.models import Absence, Patient, Wearing
from smart.review.period import Period
from smart.review.tracks import Leg, Tracks
from smart.shown.steps import StepOut, show_steps
from smart.staff.models import Caregiver
from tracking import geo
from tracking.models import Equipment, Site, Waypoint

MAX_ALARMS = 5000
MAX_WAYPOINTS = 200_000
# No site can keep an alarm closed for longer while its condition goes on.
_LONGEST_QUIET_S = 3600.0


class Person(BaseModel):
    """`track` holds [from, until, zone], `points` [time, x, y] by GPS, and `colours` [time, triage]."""

    kind: str
    id: int
    name: str
    track: list[tuple[float, float, str | None]]
    points: list[tuple[float, float, float]]
    number: str | None = None
    enrolled: float | None = None
    discharged: float | None = None
    colours: list[tuple[float, str]] = []
    # From a discharge until it was undone.
    absences: list[tuple[float, float]] = []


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
    return Replay(start=period.start, end=period.end, people=_people(period), alarms=shown)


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


def _people(period: Period) -> list[Person]:
    tracks, waypoints = Tracks(period), _waypoints(period)

    def person(kind: str, who: Patient | Caregiver | Equipment, legs: Iterable[Leg]) -> Person:
        legs = list(legs)
        track = [(round(leg.from_s, 1), round(leg.until_s, 1), leg.zone_id) for leg in legs]
        points = [point for tag_id in {leg.tag_id for leg in legs} for point in waypoints[tag_id]]
        return Person(kind=kind, id=who.id, name=who.name, track=track, points=sorted(points))

    visits = Patient.objects.filter(casualty__merged_into=None).order_by("enrolled_s", "id")
    patients = period.touching(visits, "enrolled_s", "discharged_s")
    numbers = dict(
        Wearing.objects.filter(patient__in=patients).order_by("id").values_list("patient", "pack__number")
    )
    numbers |= dict(Casualty.objects.filter(patient__in=patients).values_list("patient", "number"))
    legs = tracks.of_patients()
    people = {}
    for patient in patients:
        people[patient.id] = each = person("patient", patient, legs[patient.id])
        each.number, each.enrolled, each.discharged = (
            numbers.get(patient.id),
            patient.enrolled_s,
            patient.discharged_s,
        )
    for triage in Triage.objects.filter(patient__in=patients):
        people[triage.patient_id].colours.append((triage.at_s, triage.colour))
    for absence in Absence.objects.filter(patient__in=patients):
        people[absence.patient_id].absences.append((absence.discharged_s, absence.readmitted_s))
    others = [
        *(
            person("caregiver", each, tracks.of(f"caregiver:{each.id}", each.tag_id))
            for each in Caregiver.objects.all()
        ),
        *(person("equipment", each, tracks.of("", each.tag_id)) for each in Equipment.objects.all()),
    ]
    return [*people.values(), *(each for each in others if each.track)]


def _waypoints(period: Period) -> dict[str, list[tuple[float, float, float]]]:
    points: dict[str, list[tuple[float, float, float]]] = defaultdict(list)
    origin = (Site.objects.first() or Site()).origin
    if origin is None:
        return points
    rows = list(Waypoint.objects.filter(at_s__range=(period.start, period.end))[: MAX_WAYPOINTS + 1])
    if len(rows) > MAX_WAYPOINTS:
        raise Refused(f"The period has over {MAX_WAYPOINTS:,} GPS positions. Choose a shorter one.")
    # One who lay still all through the period has only an earlier waypoint.
    earlier = Waypoint.objects.filter(at_s__lt=period.start).order_by("-at_s")
    for tag_id in earlier.order_by().values_list("tag", flat=True).distinct():
        rows += earlier.filter(tag_id=tag_id)[:1]
    for row in rows:
        x_m, y_m = geo.to_metres(origin, geo.LatLon(row.lat, row.lon))
        points[row.tag_id].append((round(row.at_s, 1), round(x_m, 1), round(y_m, 1)))
    return points
