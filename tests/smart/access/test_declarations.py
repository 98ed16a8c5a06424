"""A route, page or socket that does not say who may use it is refused, even to an administrator."""

import pytest
from asgiref.sync import async_to_sync
from channels.testing import WebsocketCommunicator
from django.http import HttpResponse
from django.urls import URLPattern, get_resolver, path
from ninja import NinjaAPI

from smart import asgi
from smart.access import sockets
from smart.access.calls import allow
from smart.access.rules import UNDECLARED, Rule, WhenLocked, Who
from smart.access.views import page
from smart.api.root import api as real_api
from smart.care.caregivers import update_caregiver
from smart.core.errors import Refused
from smart.phone import actions as phone
from smart.urls import urlpatterns as real_patterns

later_api = NinjaAPI(auth=real_api.auth, urls_namespace="later")
later_api.add_exception_handler(Refused, lambda _, error: HttpResponse(str(error), status=error.status))
later_api.get("/forgotten")(lambda request: "the record")
later_api.get("/declared", auth=allow(Who.ADMINISTRATOR))(lambda request: "the record")
urlpatterns = [
    path("later/", later_api.urls),
    path("forgotten", lambda request: HttpResponse("the record")),
    path("declared", page(Who.ADMINISTRATOR)(lambda request: HttpResponse("the record"))),
    *real_patterns,
]


@pytest.fixture
def chief(cast, api_as):
    return api_as(update_caregiver(cast.nurse("chief").id, {"administrator": True}, actor="test")).client


@pytest.mark.parametrize("prefix", ["/", "/later/"])
def test_a_page_or_call_needs_a_declaration(chief, settings, prefix):
    settings.ROOT_URLCONF = __name__
    assert b"the record" in chief.get(f"{prefix}declared").content
    refusal = chief.get(f"{prefix}forgotten")
    assert refusal.status_code == 403
    assert UNDECLARED in refusal.text and "the record" not in refusal.text


def test_everything_that_is_served_has_one():
    pages = [each for each in get_resolver().url_patterns if isinstance(each, URLPattern)]
    assert len(pages) == len(real_patterns) - 1
    assert [each.pattern for each in pages if not hasattr(each.callback, "access")] == []
    for route, methods in real_api.get_openapi_schema()["paths"].items():
        for operation in methods.values():
            assert route == "/api/v1/pair" or {"LoginAuth": []} in operation["security"], route
    assert sockets.refuse not in map(sockets.guarded, asgi._HANDLERS.values())


def first_words(rule, client):
    """What a socket with this rule says first: its greeting, a close code, or None if it never opens."""

    async def handler(scope, receive, send):
        await receive()
        await send({"type": "websocket.accept"})
        await send({"type": "websocket.send", "text": "the record"})

    async def listen():
        cookie = "; ".join(f"{name}={each.value}" for name, each in client.cookies.items())
        socket = WebsocketCommunicator(sockets.guarded(handler), "/ws/later/", [(b"cookie", cookie.encode())])
        if not (await socket.connect(timeout=30))[0]:
            return None
        message = await socket.receive_output(timeout=30)
        return message.get("text") or message["code"]

    if rule:
        handler.access = rule
    return async_to_sync(listen)()


@pytest.mark.django_db(transaction=True)
def test_a_socket_needs_a_declaration_and_keeps_to_it(cast, chief, api_as, client):
    technician = api_as(cast.nurse("mender", role="technician")).client
    assert first_words(None, chief) is None
    assert first_words(Rule(Who.PACK), chief) is None
    assert first_words(Rule(Who.CLINICAL), chief) == "the record"
    assert first_words(Rule(Who.CLINICAL), technician) == sockets.UNAUTHORISED
    assert first_words(Rule(Who.STAFF), technician) == "the record"
    assert first_words(Rule(Who.STAFF), client) == sockets.UNAUTHORISED

    phone.lock(chief.session.session_key, actor="chief")
    assert first_words(Rule(Who.STAFF), chief) == sockets.UNAUTHORISED
    assert first_words(Rule(Who.STAFF, WhenLocked.ALLOWED), chief) == "the record"
