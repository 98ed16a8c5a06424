from typing import Any, Literal

from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.core import clock
from smart.core.schemas import Edit, Page
from smart.integrations import actions, state
from smart.integrations.models import Link
from smart.integrations.settings import KINDS

router = Router(tags=["links"])

_Kind = Literal["hl7-out", "hl7-in", "webhook", "espresense"]


class LinkChange(Edit):
    enabled: bool | None = None
    settings: dict[str, Any] = {}


class LinkOut(BaseModel):
    id: str
    title: str
    about: str
    enabled: bool
    problem: str
    worked: float | None
    waiting: int
    set_aside: int
    settings: dict[str, Any] | None


def _shown(kind: str, *, with_settings: bool) -> LinkOut:
    link = Link.objects.filter(kind=kind).first() or Link(kind=kind)
    return LinkOut(
        id=kind,
        title=KINDS[kind].title,
        about=KINDS[kind].about,
        enabled=link.enabled,
        problem=state.problem_of(link, clock.now_s()),
        worked=link.worked_s,
        waiting=link.outgoing.filter(set_aside=False).count(),
        set_aside=link.outgoing.filter(set_aside=True).count(),
        settings={name: v for name, v in link.settings.items() if name != "password"}
        if with_settings
        else None,
    )


@router.get("/links", response=Page[LinkOut], auth=allow(Who.STAFF))
def list_links(request: HttpRequest) -> Any:
    """Only an administrator is shown the settings."""
    items = [_shown(kind, with_settings=actor_of(request).is_administrator) for kind in KINDS]
    return {"items": items, "count": len(items)}


@router.patch("/links/{kind}", response=LinkOut, auth=allow(Who.ADMINISTRATOR))
def change_link(request: HttpRequest, kind: _Kind, body: LinkChange) -> LinkOut:
    """A setting that is left out stays as it is, and null gives its default."""
    actions.change_link(kind, body.settings, enabled=body.enabled, was=body.was, actor=actor_of(request).name)
    return _shown(kind, with_settings=True)


@router.post("/links/webhook/test", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def send_test_page(request: HttpRequest) -> None:
    actions.send_test_page(actor=actor_of(request).name)


@router.post("/links/{kind}/set-aside", response=LinkOut, auth=allow(Who.ADMINISTRATOR))
def send_again(request: HttpRequest, kind: _Kind) -> LinkOut:
    actions.resend_set_aside(kind, actor=actor_of(request).name)
    return _shown(kind, with_settings=True)


@router.delete("/links/{kind}/set-aside", response=LinkOut, auth=allow(Who.ADMINISTRATOR))
def discard(request: HttpRequest, kind: _Kind) -> LinkOut:
    actions.discard_set_aside(kind, actor=actor_of(request).name)
    return _shown(kind, with_settings=True)
