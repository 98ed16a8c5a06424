"""Tags, detectors and equipment as the API and the pages see them."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from tracking import geo
from tracking.models import Detector, Equipment, PlanImage, Site, Tag
from tracking.queries import site_plan


class TagOut(BaseModel):
    id: str
    zone: str | None
    last_zone: str | None
    state: str
    battery_low: bool
    registered: bool
    last_heard: float | None
    source: str
    lat: float | None
    lon: float | None
    accuracy: float | None
    x: float | None
    y: float | None


class DetectorOut(BaseModel):
    id: str
    zone: str | None
    x: float | None
    y: float | None
    scale: float
    silent: bool
    last_heard: float | None


class EquipmentOut(BaseModel):
    id: int
    name: str
    kind: str
    tag: str | None
    in_use: bool


def show_tags(tags: Iterable[Tag]) -> list[TagOut]:
    origin = (Site.objects.first() or Site()).origin
    return [_show_tag(tag, origin) for tag in tags]


def _show_tag(tag: Tag, origin: geo.LatLon | None) -> TagOut:
    x, y = (round(m, 1) for m in geo.to_metres(origin, tag.point)) if origin and tag.point else (None, None)
    return TagOut(
        **vars(tag),
        zone=tag.current_zone_id,
        last_zone=tag.zone_id,
        last_heard=tag.last_heard_s,
        accuracy=tag.accuracy_m,
        x=x,
        y=y,
    )


def show_plan() -> dict[str, Any] | None:
    """The site as pages draw it. Its detectors are a collection of their own."""
    plan, image = site_plan(), PlanImage.objects.defer("data").first()
    if plan is None and image is None:
        return None
    plan = plan or {"name": "", "zones": [], "doors": [], "outdoors": False, "origin": None, "tiles": None}
    plan.pop("detectors", None)
    plan["revision"] = (Site.objects.first() or Site()).revision
    plan["image"] = image and {
        "url": f"/api/v1/site/image?v={image.digest}",
        "x": image.x,
        "y": image.y,
        "width_m": image.width_m,
        "height_m": image.width_m * image.height_per_width,
    }
    return plan


def show_detectors(detectors: Iterable[Detector]) -> list[DetectorOut]:
    return [DetectorOut(**vars(each), zone=each.zone_id, last_heard=each.last_heard_s) for each in detectors]


def show_equipment(pieces: Iterable[Equipment]) -> list[EquipmentOut]:
    return [EquipmentOut(**vars(piece), tag=piece.tag_id) for piece in pieces]
