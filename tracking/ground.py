"""Names and metres for places, by the plan as it is now."""

import math
from functools import cached_property

from tracking import geo
from tracking.geo import LatLon
from tracking.models import Site, Zone
from tracking.queries import zone_centres

_COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")
_SAME_SPOT_M = 3.0


class Ground:
    """It reads each part of the plan once, and only if it is asked for."""

    @cached_property
    def site(self) -> Site:
        return Site.objects.first() or Site()

    @cached_property
    def zone_names(self) -> dict[str, str]:
        return dict(Zone.objects.order_by().values_list("id", "name"))

    def metres(self, point: LatLon | None) -> tuple[float, float] | None:
        return geo.to_metres(self.site.origin, point) if point and self.site.origin else None

    def name_of(self, zone_id: str | None, point: LatLon | None) -> str | None:
        """A zone's name, or on open ground such as "40 m NE of Red area"."""
        if zone_id:
            return self.zone_names.get(zone_id)
        if (spot := self.metres(point)) is None:
            return None
        name, centre = min(self._landmarks, key=lambda landmark: math.dist(spot, landmark[1]))
        east_m, north_m = spot[0] - centre[0], spot[1] - centre[1]
        direction = _COMPASS[round(math.atan2(north_m, east_m) / (math.pi / 4))]
        distance_m = math.hypot(east_m, north_m)
        if distance_m < _SAME_SPOT_M:
            return f"At {name}"
        distance = f"{distance_m:.0f} m" if distance_m < 1000 else f"{distance_m / 1000:.1f} km"
        return f"{distance} {direction} of {name}"

    @cached_property
    def _landmarks(self) -> list[tuple[str, tuple[float, float]]]:
        """A sketch does not lie where it is drawn, so nobody could find their way from it."""
        centres, placed = zone_centres(), Zone.objects.filter(sketch=False).values_list("id", "name")
        found = [(name, centres[id]) for id, name in placed if id in centres]
        return found or [("the site's centre", (0.0, 0.0))]
