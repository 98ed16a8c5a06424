"""Places that come from GPS. They end in the same tags and tracks as sightings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import shapely
from django.db import transaction
from django.db.models import F

from tracking import geo, states
from tracking.geo import LatLon
from tracking.models import Site, Stay, Tag, Waypoint, Zone
from tracking.signals import send_changed

WORST_ACCURACY_M = 100.0
_UNSTATED_ACCURACY_M = 10.0
# Less than this is the receiver's jitter, and would keep every marker trembling.
_SMALLEST_MOVE_M = 3.0
_WIDEST_MARGIN_M = 5.0


@dataclass(frozen=True)
class Fix:
    tag: str
    point: LatLon
    at_s: float
    accuracy_m: float | None = None


@transaction.atomic
def record_fixes(fixes: Sequence[Fix], now_s: float) -> int:
    """Place each tag, and return how many fixes were used.

    A fix is passed over if it is vague, old or overtaken, if a detector hears the tag, or if the site is a
    floor plan whose place on Earth is unknown.
    """
    site = Site.objects.first() or Site(pk=Site.ONLY_ID, name="Site", outdoors=True)
    fresh = [fix for fix in fixes if _is_usable(fix, now_s, site.fix_lost_after_s)]
    if not fresh or (site.origin is None and not site.outdoors):
        return 0
    origin = site.origin or _anchor(site, fresh[0].point)
    areas = {zone: shapely.Polygon(zone.polygon) for zone in Zone.objects.filter(sketch=False)}
    tags = Tag.objects.select_for_update().in_bulk([fix.tag for fix in fresh])
    used, changed = 0, []
    for fix in fresh:
        tag = tags.get(fix.tag)
        if tag is None or _knows_better(tag, fix):
            continue
        used += 1
        if _follow(tag, fix, origin, areas, at_s=min(fix.at_s, now_s), kept_s=site.fix_lost_after_s):
            changed.append(tag.pk)
    send_changed("tag", changed)
    return used


@transaction.atomic
def move_guessed_origin(point: LatLon) -> None:
    """The sketches go with it, as they lie nowhere in particular."""
    site = Site.objects.select_for_update().first()
    if site and has_loose_origin(site):
        _anchor(site, point)
        send_changed("tag", Tag.objects.exclude(lat=None).values_list("pk", flat=True))


def has_loose_origin(site: Site) -> bool:
    """Whether the origin is only a guess, on which nothing has been placed."""
    return site.origin_is_guessed and not Zone.objects.filter(sketch=False).exists()


def _is_usable(fix: Fix, now_s: float, kept_s: float) -> bool:
    return (fix.accuracy_m or 0) <= WORST_ACCURACY_M and now_s - fix.at_s < kept_s


def _anchor(site: Site, point: LatLon) -> LatLon:
    (site.origin_lat, site.origin_lon), site.origin_is_guessed = point, True
    site.save()
    Site.objects.update(revision=F("revision") + 1)
    send_changed("site", [Site.ONLY_ID])
    return point


def _knows_better(tag: Tag, fix: Fix) -> bool:
    if tag.source == Tag.Source.DETECTOR and tag.state in (states.MOVING, states.SLEEPY):
        return True
    return tag.state != states.LOST and fix.at_s < (tag.last_heard_s or 0.0)


def _follow(
    tag: Tag, fix: Fix, origin: LatLon, areas: Mapping[Zone, shapely.Polygon], *, at_s: float, kept_s: float
) -> bool:
    """Say whether a page would see a change."""
    spot = shapely.Point(geo.to_metres(origin, fix.point))
    margin_m = min(_WIDEST_MARGIN_M, fix.accuracy_m or _UNSTATED_ACCURACY_M)
    zone = _zone_at(spot, areas, tag.current_zone_id, margin_m)
    has_moved = (
        tag.state == states.LOST
        or tag.point is None
        or tag.zone_id != (zone and zone.pk)
        or geo.distance_m(tag.point, fix.point) >= _SMALLEST_MOVE_M
    )
    if has_moved:
        _enter(tag, zone, at_s)
        (tag.lat, tag.lon), tag.accuracy_m, tag.source = fix.point, fix.accuracy_m, Tag.Source.GPS
        Waypoint.objects.create(tag=tag, at_s=at_s, lat=fix.point.lat, lon=fix.point.lon)
    tag.last_heard_s, tag.deadline_s = at_s, at_s + kept_s
    tag.save()
    return has_moved


def _zone_at(
    spot: shapely.Point, areas: Mapping[Zone, shapely.Polygon], last_zone_id: str | None, margin_m: float
) -> Zone | None:
    """Where zones lie within each other, the smallest. A tag keeps its zone while it is near its edge."""
    innermost = min(
        (z for z, area in areas.items() if area.covers(spot)), key=lambda z: areas[z].area, default=None
    )
    last = next(
        (z for z, area in areas.items() if z.pk == last_zone_id and area.dwithin(spot, margin_m)), None
    )
    if last and innermost and areas[last].covers(spot) and areas[innermost].area < areas[last].area:
        return innermost
    return last or innermost


def _enter(tag: Tag, zone: Zone | None, at_s: float) -> None:
    """Open ground is a stay too, with no zone, so that a track tells it from a tag that was lost."""
    stay = Stay.objects.filter(tag=tag, left_s=None).first()
    if stay is None or stay.zone_id != (zone and zone.pk):
        if stay:
            stay.left_s = at_s = max(at_s, stay.entered_s)
            stay.save(update_fields=["left_s"])
        Stay.objects.create(tag=tag, zone=zone, zone_name=zone.name if zone else "", entered_s=at_s)
    tag.zone, tag.state = zone, states.MOVING
