"""The places of patients, caregivers and equipment as the API and the pages see them."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from pydantic import BaseModel

from smart.patients.models import Wearing
from smart.whereabouts.place import KINDS, Kind, Place, Source
from smart.whereabouts.queries import places_of, present
from tracking.models import Tag


class PlaceOut(BaseModel):
    """`zone` is null on open ground, and once the place is not `current`."""

    zone: str | None
    last_zone: str | None
    name: str
    source: Source
    by: str | None
    current: bool
    asleep: bool
    since: float | None
    confirmed: float | None
    x: float | None
    y: float | None


class KeyedPlace(PlaceOut):
    """Pages find it under a key such as "patient:7"."""

    id: str


def show_place(place: Place | None) -> PlaceOut | None:
    if place is None:
        return None
    x, y = (round(m, 1) for m in place.metres) if place.metres else (None, None)
    return PlaceOut(
        zone=place.current_zone_id,
        last_zone=place.zone_id,
        name=place.name,
        source=place.source,
        by=place.by,
        current=place.is_current,
        asleep=place.is_asleep,
        since=place.since_s,
        confirmed=place.confirmed_s,
        x=x,
        y=y,
    )


def show_keyed_places(keys: Iterable[str]) -> list[KeyedPlace]:
    ids = defaultdict(list)
    for key in keys:
        kind, _, id = key.partition(":")
        ids[kind].append(int(id))
    return [
        KeyedPlace(id=f"{kind}:{id}", **dict(shown))
        for kind in KINDS
        for id, place in places_of(kind, ids[kind]).items()
        if (shown := show_place(place))
    ]


def all_keys() -> list[str]:
    return [f"{kind}:{id}" for kind in KINDS for id in present(kind).values_list("id", flat=True)]


def holders_of(tag_ids: Collection[str]) -> dict[str, tuple[Kind, int]]:
    """Who or what has each tag now."""
    worn = Wearing.objects.filter(ended_s=None, pack__tag__in=tag_ids).values_list("pack__tag", "patient")
    holders: dict[str, tuple[Kind, int]] = {tag_id: ("patient", id) for tag_id, id in worn}
    for tag_id, caregiver_id, equipment_id in Tag.objects.filter(pk__in=tag_ids).values_list(
        "pk", "caregiver", "equipment"
    ):
        if caregiver_id or equipment_id:
            holders[tag_id] = ("caregiver", caregiver_id) if caregiver_id else ("equipment", equipment_id)
    return holders
