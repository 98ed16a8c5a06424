"""Changing, testing and releasing a link."""

import importlib.util
from typing import Any

from django.db import transaction
from pydantic import ValidationError

from smart.core import clock
from smart.core.changes import audit
from smart.core.edits import Values, check_not_changed_meanwhile, with_old_values
from smart.core.errors import Conflict
from smart.core.invalid import Invalid
from smart.integrations.models import Link, Registration
from smart.integrations.settings import ESPRESENSE, HL7_IN, KINDS, WEBHOOK, for_the_log

_STARTING_S, _SERVER_STARTING_S = 10.0, 20.0


@transaction.atomic
def change_link(
    kind: str, settings: dict[str, Any], *, enabled: bool | None, was: Values | None = None, actor: str
) -> None:
    """With `enabled` None, it stays on or off."""
    link, _ = Link.objects.select_for_update().get_or_create(kind=kind)
    was_enabled, settings_before = link.enabled, link.settings
    enabled = was_enabled if enabled is None else enabled
    # The password is never shown, not even in a conflict.
    shown = {name: settings_before.get(name) for name in KINDS[kind].model_fields if name != "password"}
    check_not_changed_meanwhile(
        {"enabled": was_enabled, "settings": shown}, {"enabled": enabled, "settings": settings}, was
    )
    if enabled and kind == ESPRESENSE and importlib.util.find_spec("paho") is None:
        raise Conflict("This link needs an extra on the server: pip install 'smart-central[mqtt]'")
    given = {name: value for name, value in (link.settings | settings).items() if value is not None}
    try:
        link.settings = KINDS[kind].model_validate(given).model_dump() if enabled or given else {}
    except ValidationError as error:
        raise Invalid(error.errors()) from error
    link.enabled, link.revision = enabled, link.revision + 1
    link.problem, link.problem_since_s, link.worked_s = "", None, None
    link.held_until_s = max(link.held_until_s, clock.now_s() + _STARTING_S)
    link.save()
    if not link.enabled:
        link.told.all().delete()
        if kind == HL7_IN:
            Registration.objects.all().delete()
        elif kind == WEBHOOK:
            link.outgoing.all().delete()
    new = {"enabled": enabled, "changed": sorted(settings), "settings": for_the_log(link.settings, settings)}
    old = {"enabled": was_enabled, "settings": for_the_log(settings_before, settings)}
    audit(actor, "change_link", f"link:{kind}", with_old_values(new, old))


@transaction.atomic
def send_test_page(*, actor: str) -> None:
    link = Link.objects.filter(kind=WEBHOOK, enabled=True).first()
    if link is None:
        raise Conflict("Switch this link on, and save it, first.")
    link.outgoing.create(facts={"type": "test"}, made_s=clock.now_s())
    audit(actor, "test_link", f"link:{WEBHOOK}")


@transaction.atomic
def resend_set_aside(kind: str, *, actor: str) -> None:
    audit(actor, "resend_messages", f"link:{kind}")
    Link(kind=kind).outgoing.filter(set_aside=True).update(set_aside=False, refusals=0)


@transaction.atomic
def discard_set_aside(kind: str, *, actor: str) -> None:
    audit(actor, "discard_messages", f"link:{kind}")
    Link(kind=kind).outgoing.filter(set_aside=True).delete()


def release_links() -> None:
    """At the server's start: any `links` part may take each, and none has failed until one could have."""
    Link.objects.update(holder="", held_until_s=clock.now_s() + _SERVER_STARTING_S)
