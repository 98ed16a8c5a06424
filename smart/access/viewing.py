"""Who looked at what. Looking must not wait for the database, so entries go through Redis to the sweeper."""

import re
from collections.abc import Callable

import msgspec
from django.http import HttpRequest, HttpResponse
from redis import RedisError

from smart.core import broker, clock
from smart.core.changes import audit
from smart.core.models import AuditEntry

# A page reads a patient many times a minute. One entry stands for this long.
_AGAIN_AFTER_S = 600
_QUEUE = "views"
_AT_ONCE = 500
_OF_ONE = re.compile(r"/api/v1/(patient|alarm|overruled|casualt)(?:s|ies)?/([0-9]+)(?!/export$)(?:/.*)?")
_OF_MANY = re.compile(r"/api/v1/(patients|alarms|casualties|trends|review/report|audit)")
_FILES = re.compile(r"/api/v1/(review/report/\w+\.csv)")


def note_view(actor: str, subject: str) -> None:
    try:
        if broker.client().set(f"viewed:{actor}:{subject}", 1, nx=True, ex=_AGAIN_AFTER_S):
            broker.client().rpush(_QUEUE, msgspec.json.encode((clock.now_s(), actor, subject[:200])))
    except RedisError:
        audit(actor, "view", subject)


def sweep(now_s: float) -> None:
    if not (taken := broker.client().lpop(_QUEUE, _AT_ONCE)):
        return
    try:
        AuditEntry.objects.bulk_create(
            AuditEntry(at_s=at_s, actor=actor, action="view", subject=subject)
            for at_s, actor, subject in map(msgspec.json.decode, taken)
        )
    except Exception:
        broker.client().rpush(_QUEUE, *taken)
        raise


class ViewingMiddleware:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self._get_response(request)
        actor, path = getattr(request, "auth", None), request.path_info
        if actor is None or request.method != "GET" or response.status_code != 200:
            return response
        if one := _OF_ONE.fullmatch(path):
            note_view(actor.name, f"{one[1].replace('casualt', 'patient')}:{int(one[2])}")
        elif many := _OF_MANY.fullmatch(path):
            note_view(actor.name, many[1])
        elif file := _FILES.fullmatch(path):
            audit(actor.name, "export", file[1])
        return response
