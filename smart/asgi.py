import os

from channels.auth import AuthMiddlewareStack
from channels.routing import ProtocolTypeRouter, URLRouter
from django.core.asgi import get_asgi_application
from django.urls import path, re_path

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "smart.settings")
_http = get_asgi_application()

from channels.security.websocket import WebsocketDenier  # noqa: E402

from smart.access.hang_ups import ignoring_hang_ups  # noqa: E402
from smart.intake.sockets import PackSockets  # noqa: E402
from smart.live_pages.sockets import EventsSocket, WavesSocket  # noqa: E402

_sockets = [
    path("ws/pack/", PackSockets()),  # type: ignore[arg-type]
    path("ws/events/", AuthMiddlewareStack(EventsSocket.as_asgi())),
    path("ws/waves/", AuthMiddlewareStack(WavesSocket.as_asgi())),
    re_path("", WebsocketDenier.as_asgi()),
]
application = ProtocolTypeRouter({"http": _http, "websocket": ignoring_hang_ups(URLRouter(_sockets))})
