"""Tags, detectors and equipment as the API and the pages see them."""

from collections.abc import Iterable

from pydantic import BaseModel

from tracking.models import Detector, Equipment, Tag


class TagOut(BaseModel):
    id: str
    zone: str | None
    last_zone: str | None
    state: str
    battery_low: bool
    registered: bool
    last_heard: float | None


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
    return [
        TagOut(**vars(tag), zone=tag.current_zone_id, last_zone=tag.zone_id, last_heard=tag.last_heard_s)
        for tag in tags
    ]


def show_detectors(detectors: Iterable[Detector]) -> list[DetectorOut]:
    return [DetectorOut(**vars(each), zone=each.zone_id, last_heard=each.last_heard_s) for each in detectors]


def show_equipment(pieces: Iterable[Equipment]) -> list[EquipmentOut]:
    return [EquipmentOut(**vars(piece), tag=piece.tag_id) for piece in pieces]
