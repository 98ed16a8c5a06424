import contextlib
from collections.abc import Awaitable, Callable
from typing import Any

from autobahn.exception import Disconnected

_Application = Callable[[Any, Any, Any], Awaitable[None]]


def ignoring_hang_ups(application: _Application) -> _Application:
    """Daphne raises on a send to a socket that is closing, before it tells the socket's handler.

    One loop writes to many sockets, and one peer's leaving must not cost the others their message.
    """

    async def tolerant(scope: Any, receive: Any, send: Callable[[Any], Awaitable[None]]) -> None:
        async def send_if_open(message: Any) -> None:
            with contextlib.suppress(Disconnected):
                await send(message)

        await application(scope, receive, send_if_open)

    return tolerant
