"""How far one place is from others, whether they are known by zone or by GPS."""

import math
from typing import Protocol

from tracking.geo import LatLon
from tracking.ground import Ground
from tracking.queries import walking_distances_m, zone_centres


class Spot(Protocol):
    @property
    def zone_id(self) -> str | None: ...

    @property
    def point(self) -> LatLon | None: ...

    @property
    def is_current(self) -> bool: ...


class Distances:
    """Indoors, the walk through neighbouring zones. Outdoors, or by GPS, the straight line.

    The start need not be current, as somebody's last place is the best one to go to.
    """

    def __init__(self, start: Spot | None) -> None:
        self._ground = Ground()
        self._centres = zone_centres()
        self._start = start
        indoors = start is not None and not self._ground.site.outdoors
        self._walks_m = walking_distances_m(start.zone_id) if start and indoors else {}

    def to(self, end: Spot | None) -> float:
        """Infinite where there is no known way, or `end` is not current."""
        return self.to_last_known(end) if end and end.is_current else math.inf

    def to_last_known(self, end: Spot | None) -> float:
        if self._start is None or end is None:
            return math.inf
        if not (self._ground.site.outdoors or self._start.point or end.point):
            return self._walks_m.get(end.zone_id or "", math.inf)
        one, other = self._metres(self._start), self._metres(end)
        return math.dist(one, other) if one and other else math.inf

    def _metres(self, spot: Spot) -> tuple[float, float] | None:
        return self._ground.metres(spot.point) or self._centres.get(spot.zone_id or "")
