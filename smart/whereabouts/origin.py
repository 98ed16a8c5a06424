"""An outdoor site takes its origin from the first GPS fix, which may come from a phone at the station.

Until something has been placed on the ground, the origin therefore follows the crowd.
"""

from collections.abc import Sequence

from smart.patients.models import Wearing
from tracking import fixes, geo, states
from tracking.geo import LatLon
from tracking.models import Site, Tag

SITE_REACH_M = 400.0
# Casualties are on site, while crews may be anywhere.
_PATIENTS_WEIGHT = 3
_MOST_TRIED = 20


def follow_the_crowd() -> None:
    site = Site.objects.first()
    if site is None or site.origin is None or not fixes.has_loose_origin(site):
        return
    worn = set(Wearing.objects.filter(ended_s=None).values_list("pack__tag", flat=True))
    located = Tag.objects.exclude(lat=None).exclude(state=states.LOST).only("lat", "lon")
    crowd = [(tag.point, _PATIENTS_WEIGHT if tag.pk in worn else 1) for tag in located if tag.point]
    if better := better_origin(site.origin, crowd):
        fixes.move_guessed_origin(better)


def better_origin(origin: LatLon, crowd: Sequence[tuple[LatLon, int]]) -> LatLon | None:
    """`crowd` has each point with its weight. A tie leaves the origin where it is."""

    def weight_near(centre: LatLon) -> int:
        return sum(weight for point, weight in crowd if geo.distance_m(centre, point) <= SITE_REACH_M)

    here = weight_near(origin)
    if 2 * here >= sum(weight for _, weight in crowd):
        return None
    heaviest_first = sorted(crowd, key=lambda each: -each[1])
    far = [point for point, _ in heaviest_first if geo.distance_m(origin, point) > SITE_REACH_M]
    best = max(far[:_MOST_TRIED], key=weight_near)
    return best if weight_near(best) > here else None
