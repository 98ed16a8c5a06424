import math
from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel

from smart.access.calls import actor_of, allow
from smart.access.rules import WhenLocked, Who
from smart.care import equipment
from smart.core.errors import NotFound
from smart.core.schemas import Body, Edit, Label, Name, Page, Paging
from smart.patients.queries import get_patient
from smart.shown.places import (
    DetectorOut,
    EquipmentOut,
    TagOut,
    show_detectors,
    show_equipment,
    show_tags_with_words,
)
from smart.shown.whereabouts import PlaceOut, holders_of, show_place
from smart.whereabouts import nearest
from smart.whereabouts.queries import places_of
from tracking import actions, queries
from tracking.distances import Spot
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
    zone: Name | None = None


class EquipmentChanges(Edit):
    name: Name | None = None
    kind: Label | None = None
    tag: Label | None = None
    zone: Name | None = None
    in_use: bool | None = None


class PlacedEquipment(EquipmentOut):
    place: PlaceOut | None


class NearestEquipment(BaseModel):
    equipment: PlacedEquipment | None
    distance_m: float | None
    may_be_nearer: list[PlacedEquipment]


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


def _start(patient_id: int | None, tag_id: str | None, zone_id: str | None) -> Spot | None:
    if patient_id is not None:
        return places_of("patient", [get_patient(patient_id).id]).get(patient_id)
    if tag_id is None:
        return Tag(zone_id=zone_id)
    if holder := holders_of([tag_id]).get(tag_id):
        return places_of(holder[0], [holder[1]]).get(holder[1])
    return _tag(tag_id)


def _placed(pieces: Iterable[Equipment]) -> list[PlacedEquipment]:
    shown = show_equipment(pieces)
    places = places_of("equipment", [each.id for each in shown])
    return [PlacedEquipment(**dict(each), place=show_place(places.get(each.id))) for each in shown]


@router.get("/tags", response=Page[TagOut], auth=allow(Who.STAFF))
def list_tags(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Tag.objects.all(), show_tags_with_words)


@router.get("/tags/{tag_id}", response=TagOut, auth=allow(Who.STAFF))
def get_tag(request: HttpRequest, tag_id: str) -> TagOut:
    return show_tags_with_words([_tag(tag_id)])[0]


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
    return show_tags_with_words([actions.register_tag(tag_id, actor=actor_of(request).name)])[0]


@router.get("/detectors", response=Page[DetectorOut], auth=allow(Who.STAFF))
def list_detectors(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Detector.objects.all(), show_detectors)


@router.post("/detectors/{detector_id}/adopt", response=DetectorOut, auth=allow(Who.STAFF))
def adopt_detector(request: HttpRequest, detector_id: str, body: DetectorPlace) -> DetectorOut:
    return show_detectors([actions.adopt_detector(detector_id, body.zone, actor=actor_of(request).name)])[0]


@router.get("/equipment", response=Page[PlacedEquipment], auth=allow(Who.STAFF))
def list_equipment(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Equipment.objects.all(), _placed)


@router.post("/equipment", response=PlacedEquipment, auth=allow(Who.STAFF))
def add_equipment(request: HttpRequest, body: NewEquipment) -> PlacedEquipment:
    actor = actor_of(request).name
    return _placed([equipment.add_equipment(body.name, body.kind, body.tag, body.zone, actor=actor)])[0]


@router.get("/equipment/nearest", response=NearestEquipment, auth=allow(Who.STAFF, WhenLocked.ALLOWED))
def find_nearest_equipment(
    request: HttpRequest,
    kind: Label = "defibrillator",
    tag: Label | None = None,
    zone: Name | None = None,
    patient: int | None = None,
) -> NearestEquipment:
    """The nearest free piece to a patient, a tag or a zone."""
    found = nearest.free_equipment(kind, _start(patient, tag, zone))
    shown = _placed(each.piece for each in (*found[:1], *nearest.may_be_nearer(found)))
    distance_m = found[0].distance_m if found and found[0].is_placed else math.inf
    return NearestEquipment(
        equipment=shown[0] if shown else None,
        distance_m=round(distance_m, 1) if math.isfinite(distance_m) else None,
        may_be_nearer=shown[1:],
    )


@router.patch("/equipment/{int:equipment_id}", response=PlacedEquipment, auth=allow(Who.STAFF))
def change_equipment(request: HttpRequest, equipment_id: int, body: EquipmentChanges) -> PlacedEquipment:
    actor = actor_of(request).name
    piece = equipment.change_equipment(equipment_id, body.changes(), was=body.was, actor=actor)
    return _placed([piece])[0]


@router.delete("/equipment/{int:equipment_id}", response={204: None}, auth=allow(Who.STAFF))
def remove_equipment(request: HttpRequest, equipment_id: int) -> None:
    actions.remove_equipment(equipment_id, actor=actor_of(request).name)
