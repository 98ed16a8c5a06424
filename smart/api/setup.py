import shutil

from django.conf import settings
from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.care import positions, tag_moves
from smart.core.schemas import Edit, Label
from smart.https import qr
from smart.https.joining import addresses_for

router = Router(tags=["staff", "set-up"])
# OsmAnd fills in the numbered braces.
_OSMAND_QUERY = "?lat={0}&lon={1}&timestamp={2}&hdop={3}"


class Holder(Edit):
    kind: tag_moves.HolderKind
    id: int = Field(ge=0, lt=2**63)


class AppAddress(BaseModel):
    url: str
    qr: qr.Drawing


class TrackerApps(BaseModel):
    reaches_phones: bool
    traccar: AppAddress
    osmand: AppAddress


class Disk(BaseModel):
    free_bytes: int
    total_bytes: int


@router.put("/tags/{tag_id}/holder", response={204: None}, auth=allow(Who.STAFF))
def assign_tag(request: HttpRequest, tag_id: str, body: Holder) -> None:
    actor = actor_of(request)
    tag_moves.move_tag(
        tag_id, (body.kind, body.id), was=body.was, is_administrator=actor.is_administrator, actor=actor.name
    )


@router.delete("/tags/{tag_id}/holder", response={204: None}, auth=allow(Who.STAFF))
def free_tag(request: HttpRequest, tag_id: str, was_holder: Label | None = None) -> None:
    """With `was_holder`, such as pack:3, the answer is 409 if something else has the tag by now."""
    actor, was = actor_of(request), {"holder": was_holder} if was_holder else None
    tag_moves.move_tag(tag_id, None, was=was, is_administrator=actor.is_administrator, actor=actor.name)


@router.post("/tags/{tag_id}/tracker-apps", response=TrackerApps, auth=allow(Who.ADMINISTRATOR))
def issue_tracker_addresses(request: HttpRequest, tag_id: str) -> TrackerApps:
    """Like `/tracker`, with the whole address as each app takes it."""
    actor, address = actor_of(request), addresses_for(request)[0]
    url = (address.plain_origin or address.origin) + positions.issue_tracker_path(tag_id, actor=actor.name)
    traccar, osm = (AppAddress(url=each, qr=qr.drawing(each)) for each in (url, url + _OSMAND_QUERY))
    return TrackerApps(reaches_phones=address.reaches_phones, traccar=traccar, osmand=osm)


@router.get("/disk", response=Disk, auth=allow(Who.STAFF))
def get_disk(request: HttpRequest) -> Disk:
    usage = shutil.disk_usage(settings.SMART_HOME)
    return Disk(free_bytes=usage.free, total_bytes=usage.total)
