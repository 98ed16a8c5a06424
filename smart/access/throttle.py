"""Slows the guessing of passwords, without letting a stranger lock anybody out.

Wrong passwords count against an address. A browser in which the user has logged in before carries a signed
cookie and is counted alone, so that a stranger behind the same router or proxy cannot use up its tries.
"""

import contextlib
import secrets

from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from redis import RedisError

from smart.core import broker, tokens

PAUSE_S = 60
_TRIES_FOR_A_USER, _TRIES_FOR_AN_ADDRESS = 5, 30
_KNOWN_FOR_S = 180 * 86_400
_KNOWN_USERS = 30
_COOKIE = "smart_known"


def take_try(request: HttpRequest, username: str) -> bool:
    """Counted before the slow check, so that tries made at once cannot share a turn."""
    # With Redis down, staff need the console more than ever.
    with contextlib.suppress(RedisError):
        for key, most in _counts(request, username).items():
            if broker.count_for(key, PAUSE_S) > most:
                return False
    return True


def note_success(request: HttpRequest, response: HttpResponse, username: str) -> None:
    with contextlib.suppress(RedisError):
        own, *shared = _counts(request, username)
        broker.client().delete(own)
        for key in shared:
            broker.client().pipeline().set(key, 1, nx=True, ex=PAUSE_S).decr(key).execute()
    device, *users = _known(request) or [secrets.token_hex(8)]
    users = list(dict.fromkeys([_mark(username), *users]))[:_KNOWN_USERS]
    value = ".".join([device, *users])
    response.set_signed_cookie(
        _COOKIE, value, max_age=_KNOWN_FOR_S, httponly=True, samesite="Lax", path="/login/"
    )


def _counts(request: HttpRequest, username: str) -> dict[str, int]:
    known, user, address = _known(request), _mark(username), request.META.get("REMOTE_ADDR", "")
    if user in known[1:]:
        return {f"tries:{known[0]}:{user}": _TRIES_FOR_A_USER}
    return {f"tries:{address}:{user}": _TRIES_FOR_A_USER, f"tries:{address}": _TRIES_FOR_AN_ADDRESS}


def _known(request: HttpRequest) -> list[str]:
    value = request.get_signed_cookie(_COOKIE, default=None, max_age=_KNOWN_FOR_S)
    return value.split(".") if value else []


def _mark(username: str) -> str:
    return tokens.digest(User.normalize_username(username.strip()))[:16]
