"""Where everybody was in a period, and the plan as it was then."""

import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django.db.models import OuterRef, Subquery
from pydantic import BaseModel

from smart.core.errors import Refused
from smart.review.period import Period
from smart.whereabouts import plans
from smart.whereabouts.history import History
from smart.whereabouts.legs import Leg
from smart.whereabouts.models import PlanVersion
from smart.whereabouts.place import Kind
from tracking import geo
from tracking.geo import LatLon
from tracking.models import Tag, Waypoint

MAX_WAYPOINTS = 200_000


class Trail(BaseModel):
    """`track` holds [from, until, zone], `points` [time, x, y] by GPS, and `stated` [from, until, by]."""

    track: list[tuple[float, float, str | None]] = []
    points: list[tuple[float, float, float]] = []
    stated: list[tuple[float, float, str]] = []


class PastPlan(BaseModel):
    """It was in use from `since` until the next."""

    since: float
    plan: dict[str, Any]


class Tracks:
    def __init__(self, period: Period) -> None:
        self._period = period
        self._history = History(period.start, period.end)

    def of_patients(self) -> dict[int, list[Leg]]:
        """A zone that was renamed meanwhile has its last name throughout, so that it counts once."""
        names = {zone["id"]: zone["name"] for each in self._versions for zone in each.plan["zones"]}
        legs = self._history.legs("patient")
        for own in legs.values():
            own[:] = [leg._replace(zone_name=names.get(leg.zone_id, leg.zone_name)) for leg in own]
        return legs

    def trails(self, kind: Kind) -> dict[int, Trail]:
        """By id. One whose place was never known has an empty trail."""
        return defaultdict(Trail, {id: self._trail(legs) for id, legs in self._history.legs(kind).items()})

    def plans(self) -> list[PastPlan]:
        return [PastPlan(since=each.from_s, plan=each.plan) for each in self._versions]

    def _trail(self, legs: Sequence[Leg]) -> Trail:
        return Trail(
            track=[(round(leg.from_s, 1), round(leg.until_s, 1), leg.zone_id) for leg in legs],
            points=[point for leg in legs if leg.tag_id for point in self._points(leg)],
            stated=[
                (round(leg.from_s, 1), round(leg.until_s, 1), leg.by or "")
                for leg in legs
                if leg.source == "stated"
            ],
        )

    def _points(self, leg: Leg) -> Iterator[tuple[float, float, float]]:
        """Metres count from the origin of the time, so one who lies still gets a point for each origin."""
        times_s, points = self._waypoints[leg.tag_id]
        origins_s, origins = self._origins
        during = times_s[bisect.bisect_right(times_s, leg.from_s) : bisect.bisect_left(times_s, leg.until_s)]
        # In a stay that began by a detector, an earlier waypoint is from somewhere else.
        first_s = leg.from_s if leg.source == "gps" else min(during, default=leg.until_s)
        for at_s in sorted({s for s in (first_s, *during, *origins_s) if first_s <= s < leg.until_s}):
            if origins and (known := bisect.bisect_right(times_s, at_s)):
                origin = origins[max(0, bisect.bisect_right(origins_s, at_s) - 1)]
                x_m, y_m = geo.to_metres(origin, points[known - 1])
                yield round(at_s, 1), round(x_m, 1), round(y_m, 1)

    @cached_property
    def _versions(self) -> list[PlanVersion]:
        return plans.versions_between(self._period.start, self._period.end)

    @cached_property
    def _origins(self) -> tuple[list[float], list[LatLon]]:
        times_s: list[float] = []
        origins: list[LatLon] = []
        for each in self._versions:
            if (origin := each.plan["origin"]) and [LatLon(**origin)] != origins[-1:]:
                times_s.append(each.from_s)
                origins.append(LatLon(**origin))
        return times_s, origins

    @cached_property
    def _waypoints(self) -> dict[str | None, tuple[list[float], list[LatLon]]]:
        start_s, end_s = self._period.start, self._period.end
        rows = list(Waypoint.objects.filter(at_s__range=(start_s, end_s))[: MAX_WAYPOINTS + 1])
        if len(rows) > MAX_WAYPOINTS:
            raise Refused(f"The period has over {MAX_WAYPOINTS:,} GPS positions. Choose a shorter one.")
        # One who lay still all through the period has only an earlier waypoint.
        newest = Waypoint.objects.filter(tag=OuterRef("pk"), at_s__lt=start_s).order_by("-at_s")
        rows += Waypoint.objects.filter(
            id__in=Tag.objects.order_by().annotate(last=Subquery(newest.values("id")[:1])).values("last")
        )
        found: dict[str | None, tuple[list[float], list[LatLon]]] = defaultdict(lambda: ([], []))
        for row in sorted(rows, key=lambda row: (row.at_s, row.id)):
            found[row.tag_id][0].append(row.at_s)
            found[row.tag_id][1].append(LatLon(row.lat, row.lon))
        return found
