"""Tags, detectors and equipment as the API and the pages see them."""

from collections.abc import Iterable

from pydantic import BaseModel

from smart.shown.whereabouts import holders_of
from smart.whereabouts.place import KINDS, Kind, Place
from smart.whereabouts.queries import held_tags, places_of
from tracking import states
from tracking.equipment_kinds import DEFIBRILLATOR, kind_of
from tracking.ground import Ground
from tracking.models import Detector, Equipment, Tag


class TagOut(BaseModel):
    id: str
    zone: str | None
    last_zone: str | None
    place_name: str | None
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
    defibrillator: bool


def show_tags(tags: Iterable[Tag]) -> list[TagOut]:
    """What each tag itself has reported."""
    ground = Ground()
    return [_show_tag(tag, ground) for tag in tags]


def show_tags_with_words(tags: Iterable[Tag]) -> list[TagOut]:
    """Programs ask a tag where its holder is. So while a word about the holder is newer, it answers that."""
    shown = show_tags(tags)
    holders = holders_of([tag.id for tag in shown])
    places = {kind: places_of(kind, [id for of, id in holders.values() if of == kind]) for kind in KINDS}
    held = {tag_id: places[kind].get(id) for tag_id, (kind, id) in holders.items()}
    return [_with_word(tag, held.get(tag.id)) for tag in shown]


def show_holders_tag(kind: Kind, id: int) -> TagOut:
    """One who has no tag is shown as a tag such as "patient:7"."""
    held = held_tags(kind, [id]).get(id)
    (shown,) = show_tags([held.tag if held else Tag(id=f"{kind}:{id}")])
    return _with_word(shown, places_of(kind, [id]).get(id))


def state_with_word(tag_state: str, place: Place | None) -> str:
    if place is None or place.source != "stated":
        return tag_state
    return states.MOVING if place.is_current else states.LOST


def _with_word(tag: TagOut, place: Place | None) -> TagOut:
    if place is None or place.source != "stated":
        return tag
    word = {
        "zone": place.current_zone_id,
        "last_zone": place.zone_id,
        "place_name": place.name,
        "state": state_with_word(tag.state, place),
        "last_heard": place.confirmed_s,
        "source": place.source,
    }
    return tag.model_copy(update=word | dict.fromkeys(("lat", "lon", "accuracy", "x", "y")))


def _show_tag(tag: Tag, ground: Ground) -> TagOut:
    metres = ground.metres(tag.point)
    x, y = (round(m, 1) for m in metres) if metres else (None, None)
    return TagOut(
        **vars(tag),
        zone=tag.current_zone_id,
        last_zone=tag.zone_id,
        place_name=ground.name_of(tag.zone_id, tag.point),
        last_heard=tag.last_heard_s,
        accuracy=tag.accuracy_m,
        x=x,
        y=y,
    )


def show_detectors(detectors: Iterable[Detector]) -> list[DetectorOut]:
    return [DetectorOut(**vars(each), zone=each.zone_id, last_heard=each.last_heard_s) for each in detectors]


def show_equipment(pieces: Iterable[Equipment]) -> list[EquipmentOut]:
    return [
        EquipmentOut(**vars(piece), tag=piece.tag_id, defibrillator=kind_of(piece.kind) == DEFIBRILLATOR)
        for piece in pieces
    ]
