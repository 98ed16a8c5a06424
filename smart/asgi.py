import os

from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path, re_path

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "smart.settings")
_http = get_asgi_application()

from smart.access import sockets  # noqa: E402
from smart.access.hang_ups import ignoring_hang_ups  # noqa: E402
from smart.intake.sockets import PackSockets  # noqa: E402
from smart.live_pages.sockets import EventsSocket, WavesSocket  # noqa: E402

_HANDLERS = {
    "ws/pack/": PackSockets(),
    "ws/events/": EventsSocket.as_asgi(),
    "ws/waves/": WavesSocket.as_asgi(),
}
_sockets = [
    *(path(route, sockets.guarded(handler)) for route, handler in _HANDLERS.items()),  # type: ignore[arg-type]
    re_path("", sockets.refuse),  # type: ignore[arg-type]
]
application = ProtocolTypeRouter({"http": _http, "websocket": ignoring_hang_ups(URLRouter(_sockets))})
