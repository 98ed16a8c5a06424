"""Stands before the application: believes a trusted proxy, and keeps other machines off plain HTTP."""

import ipaddress
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import quote

from django.http.request import split_domain_port

from smart.https import names, reach
from smart.https.listening import Listening

_Message = dict[str, Any]
_Send = Callable[[_Message], Awaitable[None]]
_Application = Callable[[Any, Any, Any], Awaitable[None]]

_JOINING_PATHS = frozenset(
    {
        *("/join", "/join/", "/join/authority.crt"),
        *("/static/smart/icon.svg", "/static/smart/css/base.css", "/static/smart/css/setup-welcome.css"),
    }
)
# Android apps ignore an authority that the user installed. A tracker only reports, and is told nothing.
_TRACKER_PREFIX = "/osmand/"
_PACK_PATH = "/ws/pack/"


class Gate:
    def __init__(self, application: _Application, listening: Listening) -> None:
        self._application, self._listening = application, listening
        self._proxies = [ipaddress.ip_network(network) for network in listening.proxies]

    async def __call__(self, scope: _Message, receive: Callable[[], Awaitable[Any]], send: _Send) -> None:
        # Daphne does not tell a WebSocket's scheme.
        is_secure = scope["server"][1] == self._listening.https_port
        peer = names.as_address(scope["client"][0])
        if peer and any(peer in network for network in self._proxies):
            if scheme := _last(scope, b"x-forwarded-proto"):
                is_secure = scheme in ("https", "wss")
            if client := names.as_address(_last(scope, b"x-forwarded-for")):
                scope = scope | {"client": [str(client), 0]}
        is_http = scope["type"] == "http"
        scope = scope | {"scheme": ("http" if is_http else "ws") + ("s" if is_secure else "")}

        if is_secure:
            await self._application(scope, receive, _securing_cookies(send) if is_http else send)
        elif self._may_be_plain(scope):
            await self._application(scope, receive, send)
        elif is_http:
            await self._redirect(scope, send)
        else:
            await receive()
            await send({"type": "websocket.close"})

    def _may_be_plain(self, scope: _Message) -> bool:
        client = str(names.as_address(scope["client"][0]))
        this_machine = ("127.0.0.1", "::1", str(names.as_address(scope["server"][0])))
        if self._listening.https_port is None or client in this_machine:
            return True
        if scope["type"] == "http":
            return scope["path"] in _JOINING_PATHS or scope["path"].startswith(_TRACKER_PREFIX)
        return self._listening.plain_packs and scope["path"] == _PACK_PATH

    async def _redirect(self, scope: _Message, send: _Send) -> None:
        asked_name = split_domain_port(_last(scope, b"host"))[0].strip("[]")
        secure = [address for address in reach.addresses(self._listening) if address.is_secure]
        secure.sort(key=lambda address: address.name != asked_name)
        status, headers = 403, [(b"content-type", b"text/plain"), (b"cache-control", b"no-store")]
        if secure:
            query = quote(scope["query_string"], safe="%&=+/")
            target = f"{secure[0].origin}/{quote(scope['path'].removeprefix('/'))}{'?' * bool(query)}{query}"
            status, headers = 307, [*headers, (b"location", target.encode())]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": b"This server needs HTTPS.\n"})


def _last(scope: _Message, header: bytes) -> str:
    """Only the last value is the proxy's own: a client can send the others."""
    values = b",".join(value for name, value in scope["headers"] if name == header)
    return values.rpartition(b",")[2].strip().decode("latin-1").lower()


def _securing_cookies(send: _Send) -> _Send:
    """Django's own setting is for a whole server, but this machine's browser still uses plain HTTP."""

    async def send_secured(message: _Message) -> None:
        if message["type"] == "http.response.start":
            headers = [
                (name, value + b"; Secure" if name.lower() == b"set-cookie" else value)
                for name, value in message["headers"]
            ]
            message = message | {"headers": headers}
        await send(message)

    return send_secured
