"""Putting an incident's areas where they lie on the ground."""

from dataclasses import replace

import shapely
from django.db import transaction

from smart.core.changes import audit
from smart.core.errors import Conflict, NotFound
from smart.incidents.queries import running_incident
from smart.staff.models import Caregiver
from smart.whereabouts.origin import SITE_REACH_M
from smart.whereabouts.queries import places_of
from tracking import fixes, geo
from tracking.actions import load_site
from tracking.geo import LatLon
from tracking.models import Site
from tracking.queries import site_plan
from tracking.site_file import parse_plan
from tracking.spec import SiteSpec


@transaction.atomic
def place_area(zone_id: str, centre: LatLon, *, actor: str) -> None:
    spec = _outdoor_site()
    origin = spec.origin or centre
    if geo.distance_m(origin, centre) > SITE_REACH_M and fixes.has_loose_origin(Site.objects.get()):
        origin = centre
    _move_area(replace(spec, origin=origin), zone_id, geo.to_metres(origin, centre), actor)


@transaction.atomic
def drag_area(zone_id: str, x_m: float, y_m: float, *, actor: str) -> None:
    """Until a GPS fix has tied the map to the ground, an area that is dragged is still a sketch."""
    _move_area(_outdoor_site(), zone_id, (x_m, y_m), actor)


def position_of(caregiver_id: int) -> LatLon:
    caregiver = Caregiver.objects.filter(id=caregiver_id).first()
    if caregiver is None:
        raise NotFound("There is no such caregiver.")
    place = places_of("caregiver", [caregiver_id]).get(caregiver_id)
    if place is None or place.point is None or not place.is_current:
        raise Conflict(f"There is no fresh GPS position from {caregiver.name}.")
    return place.point


def _outdoor_site() -> SiteSpec:
    running_incident(lock=True)
    plan = site_plan()
    if plan is None or not plan["outdoors"]:
        raise Conflict("This incident uses the floor plan, whose rooms are changed under Set-up.")
    return parse_plan(plan)


def _move_area(spec: SiteSpec, zone_id: str, to_m: tuple[float, float], actor: str) -> None:
    area = next((zone for zone in spec.zones if zone.id == zone_id), None)
    if area is None:
        raise NotFound("There is no such area.")
    centre = shapely.Polygon(area.polygon).centroid
    east_m, north_m = to_m[0] - centre.x, to_m[1] - centre.y
    polygon = tuple((round(x + east_m, 1), round(y + north_m, 1)) for x, y in area.polygon)
    moved = replace(area, polygon=polygon, sketch=area.sketch and spec.origin is None)
    load_site(replace(spec, zones=tuple(moved if zone is area else zone for zone in spec.zones)), actor=actor)
    was = {"x": round(centre.x, 1), "y": round(centre.y, 1)}
    audit(
        actor, "place_area", f"zone:{zone_id}", {"x": round(to_m[0], 1), "y": round(to_m[1], 1), "was": was}
    )
