import importlib.util
from typing import Any, Literal

from django.db import transaction
from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel, ValidationError

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.core import clock
from smart.core.changes import audit
from smart.core.errors import Conflict, Refused
from smart.core.schemas import Body, Page, explain
from smart.integrations import state
from smart.integrations.models import Link, Registration
from smart.integrations.settings import ESPRESENSE, HL7_IN, KINDS, WEBHOOK

router = Router(tags=["links"])

_Kind = Literal["hl7-out", "hl7-in", "webhook", "espresense"]
_STARTING_S = 10.0


class LinkChange(Body):
    enabled: bool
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
    actor = actor_of(request).name
    if body.enabled and kind == ESPRESENSE and importlib.util.find_spec("paho") is None:
        raise Conflict("This link needs an extra on the server: pip install 'smart-central[mqtt]'")
    with transaction.atomic():
        link, _ = Link.objects.select_for_update().get_or_create(kind=kind)
        given = {name: value for name, value in (link.settings | body.settings).items() if value is not None}
        try:
            link.settings = KINDS[kind].model_validate(given).model_dump() if body.enabled or given else {}
        except ValidationError as error:
            raise Refused(explain(error.errors())) from error
        link.enabled, link.revision = body.enabled, link.revision + 1
        link.problem, link.problem_since_s, link.worked_s = "", None, None
        link.held_until_s = max(link.held_until_s, clock.now_s() + _STARTING_S)
        link.save()
        if not link.enabled:
            link.told.all().delete()
            if kind == HL7_IN:
                Registration.objects.all().delete()
            elif kind == WEBHOOK:
                link.outgoing.all().delete()
        audit(
            actor, "change_link", f"link:{kind}", {"enabled": body.enabled, "changed": sorted(body.settings)}
        )
    return _shown(kind, with_settings=True)


@router.post("/links/webhook/test", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def send_test_page(request: HttpRequest) -> None:
    actor = actor_of(request).name
    link = Link.objects.filter(kind=WEBHOOK, enabled=True).first()
    if link is None:
        raise Conflict("Switch this link on, and save it, first.")
    link.outgoing.create(facts={"type": "test"}, made_s=clock.now_s())
    audit(actor, "test_link", f"link:{WEBHOOK}")


@router.post("/links/{kind}/set-aside", response=LinkOut, auth=allow(Who.ADMINISTRATOR))
def send_again(request: HttpRequest, kind: _Kind) -> LinkOut:
    audit(actor_of(request).name, "resend_messages", f"link:{kind}")
    Link(kind=kind).outgoing.filter(set_aside=True).update(set_aside=False, refusals=0)
    return _shown(kind, with_settings=True)


@router.delete("/links/{kind}/set-aside", response=LinkOut, auth=allow(Who.ADMINISTRATOR))
def discard(request: HttpRequest, kind: _Kind) -> LinkOut:
    audit(actor_of(request).name, "discard_messages", f"link:{kind}")
    Link(kind=kind).outgoing.filter(set_aside=True).delete()
    return _shown(kind, with_settings=True)
