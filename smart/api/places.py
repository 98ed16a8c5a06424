import math
from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel

from smart.access.calls import actor_of, allow
from smart.access.rules import WhenLocked, Who
from smart.care import equipment
from smart.core.errors import NotFound
from smart.core.schemas import Body, Label, Name, Page, Paging
from smart.shown.places import DetectorOut, EquipmentOut, TagOut, show_detectors, show_equipment, show_tags
from tracking import actions, queries
from tracking.distances import nearest_equipment
from tracking.models import Detector, Equipment, Tag

router = Router(tags=["places"])


class StayOut(BaseModel):
    zone: str | None
    entered: float
    left: float | None


class DetectorPlace(Body):
    zone: Name


class NewEquipment(Body):
    name: Name
    kind: Label = "defibrillator"
    tag: Label | None = None


class EquipmentChanges(Body):
    name: Name | None = None
    kind: Label | None = None
    tag: Label | None = None
    in_use: bool | None = None


class NearestEquipment(BaseModel):
    equipment: EquipmentOut | None
    distance_m: float | None


class Hearing(BaseModel):
    """The latest transmission: each detector's strength, before its scale."""

    heard: float | None
    zone: str | None
    strengths: dict[str, float]


def _tag(tag_id: str) -> Tag:
    tag = Tag.objects.filter(pk=tag_id).first()
    if tag is None:
        raise NotFound("There is no such tag.")
    return tag


@router.get("/tags", response=Page[TagOut], auth=allow(Who.STAFF))
def list_tags(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Tag.objects.all(), show_tags)


@router.get("/tags/{tag_id}", response=TagOut, auth=allow(Who.STAFF))
def get_tag(request: HttpRequest, tag_id: str) -> TagOut:
    return show_tags([_tag(tag_id)])[0]


@router.get("/tags/{tag_id}/track", response=Page[StayOut], auth=allow(Who.STAFF))
def get_track(request: HttpRequest, tag_id: str, paging: Query[Paging]) -> Any:
    return paging.cut(
        queries.track(_tag(tag_id).pk),
        lambda stays: [StayOut(zone=s.zone_id, entered=s.entered_s, left=s.left_s) for s in stays],
    )


@router.get("/tags/{tag_id}/hearing", response=Hearing, auth=allow(Who.STAFF))
def get_hearing(request: HttpRequest, tag_id: str) -> Hearing:
    tag = _tag(tag_id)
    is_heard = tag.source == Tag.Source.DETECTOR and tag.state != Tag.State.LOST
    return Hearing(
        heard=tag.last_heard_s, zone=tag.current_zone_id, strengths=tag.strengths if is_heard else {}
    )


@router.post("/tags/{tag_id}/adopt", response=TagOut, auth=allow(Who.STAFF))
def adopt_tag(request: HttpRequest, tag_id: str) -> TagOut:
    return show_tags([actions.register_tag(tag_id, actor=actor_of(request).name)])[0]


@router.get("/detectors", response=Page[DetectorOut], auth=allow(Who.STAFF))
def list_detectors(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Detector.objects.all(), show_detectors)


@router.post("/detectors/{detector_id}/adopt", response=DetectorOut, auth=allow(Who.STAFF))
def adopt_detector(request: HttpRequest, detector_id: str, body: DetectorPlace) -> DetectorOut:
    return show_detectors([actions.adopt_detector(detector_id, body.zone, actor=actor_of(request).name)])[0]


@router.get("/equipment", response=Page[EquipmentOut], auth=allow(Who.STAFF))
def list_equipment(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Equipment.objects.all(), show_equipment)


@router.post("/equipment", response=EquipmentOut, auth=allow(Who.STAFF))
def add_equipment(request: HttpRequest, body: NewEquipment) -> EquipmentOut:
    actor = actor_of(request).name
    return show_equipment([equipment.add_equipment(body.name, body.kind, body.tag, actor=actor)])[0]


@router.get("/equipment/nearest", response=NearestEquipment, auth=allow(Who.STAFF, WhenLocked.ALLOWED))
def find_nearest_equipment(
    request: HttpRequest, kind: Label = "defibrillator", tag: Label | None = None, zone: Name | None = None
) -> NearestEquipment:
    """The nearest free piece to a tag, or to a zone."""
    piece, distance_m = nearest_equipment(_tag(tag) if tag else Tag(zone_id=zone), kind) or (None, math.inf)
    return NearestEquipment(
        equipment=show_equipment([piece])[0] if piece else None,
        distance_m=round(distance_m, 1) if math.isfinite(distance_m) else None,
    )


@router.patch("/equipment/{int:equipment_id}", response=EquipmentOut, auth=allow(Who.STAFF))
def change_equipment(request: HttpRequest, equipment_id: int, body: EquipmentChanges) -> EquipmentOut:
    actor = actor_of(request).name
    piece = equipment.change_equipment(equipment_id, body.model_dump(exclude_unset=True), actor=actor)
    return show_equipment([piece])[0]


@router.delete("/equipment/{int:equipment_id}", response={204: None}, auth=allow(Who.STAFF))
def remove_equipment(request: HttpRequest, equipment_id: int) -> None:
    actions.remove_equipment(equipment_id, actor=actor_of(request).name)
