from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.care import packs, pairing
from smart.core.schemas import Body, Edit, Label, Page, Paging
from smart.packs.models import Pack, UnknownPack
from smart.packs.numbering import MAX_RUN
from smart.shown.packs import PackOut, UnknownPackOut, show_packs, show_unknown_packs

router = Router(tags=["packs"])


class PackTag(Body):
    tag: Label | None = None


class PackChanges(PackTag, Edit):
    pass


class NewPack(PackTag):
    number: Label


class PackRun(Body):
    first: Label
    count: int = Field(ge=1, le=MAX_RUN)
    first_tag: Label | None = None


class Adoption(Body):
    number: Label | None = None


class WantedCode(Body):
    number: Label


class Code(BaseModel):
    code: str = Field(max_length=40)


class PackWithToken(PackOut):
    token: str


def _with_token(pack: Pack, token: str) -> PackWithToken:
    return PackWithToken(**dict(show_packs([pack])[0]), token=token)


@router.get("/packs", response=Page[PackOut], auth=allow(Who.STAFF))
def list_packs(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Pack.objects.order_by("id"), show_packs)


@router.post("/packs", response=PackWithToken, auth=allow(Who.STAFF))
def add_pack(request: HttpRequest, body: NewPack) -> PackWithToken:
    return _with_token(*packs.add_pack(body.number, body.tag, actor=actor_of(request).name))


@router.post("/pairings", response=Code, auth=allow(Who.STAFF))
def issue_pairing_code(request: HttpRequest, body: WantedCode) -> Code:
    """The code works once, for ten minutes. The pack is added, or gets its new token, when it is used."""
    actor = actor_of(request)
    return Code(
        code=pairing.issue_code(body.number, is_administrator=actor.is_administrator, actor=actor.name)
    )


@router.post("/pair", response=PackWithToken, auth=allow(Who.ANYONE))
def pair(request: HttpRequest, body: Code) -> PackWithToken:
    return _with_token(*pairing.redeem(body.code, request.META.get("REMOTE_ADDR", "")))


@router.post("/pack-runs", response=Page[PackWithToken], auth=allow(Who.STAFF))
def add_pack_run(request: HttpRequest, body: PackRun) -> Any:
    added = packs.add_pack_run(body.first, body.count, body.first_tag, actor=actor_of(request).name)
    shown = zip(show_packs(pack for pack, _ in added), added, strict=True)
    items = [PackWithToken(**dict(pack), token=token) for pack, (_, token) in shown]
    return {"items": items, "count": len(items)}


@router.delete("/packs/{number}", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def retire_pack(request: HttpRequest, number: str) -> None:
    packs.retire_pack(number, actor=actor_of(request).name)


@router.patch("/packs/{number}", response=PackOut, auth=allow(Who.STAFF))
def set_pack_tag(request: HttpRequest, number: str, body: PackChanges) -> PackOut:
    pack = packs.set_pack_tag(number, body.tag, was=body.was, actor=actor_of(request).name)
    return show_packs([pack])[0]


@router.post("/packs/{number}/token", response=PackWithToken, auth=allow(Who.ADMINISTRATOR))
def replace_pack_token(request: HttpRequest, number: str) -> PackWithToken:
    return _with_token(*packs.replace_pack_token(number, actor=actor_of(request).name))


@router.get("/unknown-packs", response=Page[UnknownPackOut], auth=allow(Who.STAFF))
def list_unknown_packs(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(UnknownPack.objects.order_by("id"), show_unknown_packs)


@router.post("/unknown-packs/{int:unknown_id}/adopt", response=PackOut, auth=allow(Who.STAFF))
def adopt_pack(request: HttpRequest, unknown_id: int, body: Adoption | None = None) -> PackOut:
    number = body.number if body else None
    return show_packs([packs.adopt_pack(unknown_id, number, actor=actor_of(request).name)])[0]
