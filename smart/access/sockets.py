"""For WebSockets: the handler has an `access` rule, and is reached only through `guarded`."""

import contextlib
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import parse_qs, urlsplit

from channels.auth import AuthMiddlewareStack
from channels.db import database_sync_to_async
from django.conf import settings

from smart.access.rules import Actor, Rule, WhenLocked, Who
from smart.core.errors import Forbidden
from smart.core.threads import DatabaseThread
from smart.packs.actions import recognise_pack
from smart.phone import lock

# The close code for a login or a token that is no longer good.
UNAUTHORISED = 4401
PACK_SUBPROTOCOL = "smart-pack"

_Message = dict[str, Any]
_Application = Callable[[Any, Any, Any], Awaitable[None]]

pack_login_thread = DatabaseThread("pack-login")


def guarded(handler: _Application) -> _Application:
    """A pack's handler finds it in `scope["pack"]`, and a page's its login in `actor` and `session`."""
    rule: Rule | None = getattr(getattr(handler, "consumer_class", handler), "access", None)
    if rule is None:
        return refuse
    return _for_packs(handler) if rule.who is Who.PACK else AuthMiddlewareStack(_for_logins(handler, rule))


async def refuse(scope: _Message, receive: Any, send: Any) -> None:
    await receive()
    await send({"type": "websocket.close"})


def _for_packs(handler: _Application) -> _Application:
    async def admit(scope: _Message, receive: Any, send: Any) -> None:
        pack = await pack_login_thread.run(recognise_pack, *_credentials(scope))
        await (refuse if pack is None else handler)(scope | {"pack": pack}, receive, send)

    return admit


def _for_logins(handler: _Application, rule: Rule) -> _Application:
    async def admit(scope: _Message, receive: Any, send: Any) -> None:
        if not _is_same_origin(dict(scope["headers"])):
            await refuse(scope, receive, send)
            return
        try:
            actor = await database_sync_to_async(_admitted)(scope, rule)
        except Forbidden:
            # A page cannot learn why a handshake failed, but it can read a close code.
            await receive()
            await send({"type": "websocket.accept"})
            await send({"type": "websocket.close", "code": UNAUTHORISED})
        else:
            await handler(scope | {"actor": actor}, receive, send)

    return admit


def _admitted(scope: _Message, rule: Rule) -> Actor | None:
    """None is a stranger, where anyone may connect."""
    if rule.when_locked is not WhenLocked.ALLOWED and lock.is_locked(scope["session"].session_key):
        raise Forbidden
    if scope["user"].is_authenticated:
        actor = Actor.of_user(scope["user"])
        actor.require(rule.who)
        return actor
    if rule.who is not Who.ANYONE:
        raise Forbidden
    return None


def _is_same_origin(headers: dict[bytes, bytes]) -> bool:
    """Another site's page would bring the nurse's cookie along. Only browsers send an origin."""
    origin = headers.get(b"origin", b"").decode("latin-1")
    if not origin or origin in settings.CSRF_TRUSTED_ORIGINS:
        return True
    with contextlib.suppress(ValueError):
        return urlsplit(origin).netloc == headers.get(b"host", b"").decode("latin-1")
    return False


def offered_token(scope: _Message) -> str:
    """A browser cannot set a header, so it offers the token as a second subprotocol."""
    offered = scope.get("subprotocols") or []
    return offered[1] if len(offered) == 2 and offered[0] == PACK_SUBPROTOCOL else ""


def _credentials(scope: _Message) -> tuple[str, str, str]:
    scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").decode("latin-1").partition(" ")
    number = parse_qs(scope["query_string"].decode("latin-1")).get("number", [""])[0]
    return (
        token.strip() if scheme.lower() == "bearer" else offered_token(scope),
        number,
        (scope.get("client") or [""])[0],
    )
