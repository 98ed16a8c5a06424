"""For plain Django views: `page` if a person opens it, and `program_view` if a program calls it."""

import functools
from collections.abc import Callable
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from smart.access.calls import allow
from smart.access.rules import UNDECLARED, Actor, Rule, WhenLocked, Who
from smart.core.errors import Forbidden, Refused
from smart.phone import lock

View = Callable[..., HttpResponseBase]


def page(who: Who, when_locked: WhenLocked = WhenLocked.REFUSED) -> Callable[[View], View]:
    """Sends a locked phone to its own page, and a stranger to the login."""

    def refusal(request: HttpRequest) -> HttpResponse | None:
        if when_locked is not WhenLocked.ALLOWED and lock.is_locked(request.session.session_key):
            return redirect(f"{reverse('phone')}?{urlencode({'next': request.get_full_path()})}")
        if who is Who.ANYONE:
            return None
        if not request.user.is_authenticated:
            return redirect_to_login(request.get_full_path())
        try:
            Actor.of_user(request.user).require(who)
        except Forbidden as error:
            return _forbidden_page(request, str(error))
        return None

    return _guard(Rule(who, when_locked), refusal)


def program_view(
    who: Who, refuse: Callable[[int, str], HttpResponse] | None = None
) -> Callable[[View], View]:
    """Takes the API's tokens and logins. `refuse` puts a status and its cause in the protocol's own form."""
    ways, answer = allow(who), refuse or _plain_refusal

    def refusal(request: HttpRequest) -> HttpResponse | None:
        if ways is None:
            return None
        try:
            actor = next((actor for way in ways if (actor := way(request))), None)
        except Refused as error:
            return answer(error.status, str(error))
        if actor is None:
            return answer(401, "An API token is needed, as Authorization: Bearer TOKEN.")
        request.auth = actor  # type: ignore[attr-defined]
        return None

    return _guard(Rule(who), refusal)


class DeclarationMiddleware:
    """Refuses a view that declares no rule, and keeps every answer out of browsers' caches."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self._get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self._get_response(request)
        response.setdefault("Cache-Control", "no-store")
        return response

    def process_view(self, request: HttpRequest, view: View, *_: Any) -> HttpResponse | None:
        # One view of the API serves all methods of a path, so the API refuses its undeclared routes itself.
        is_of_api = request.resolver_match is not None and request.resolver_match.app_name == "ninja"
        return None if is_of_api or hasattr(view, "access") else _forbidden_page(request, UNDECLARED)


def _guard(rule: Rule, refusal: Callable[[HttpRequest], HttpResponse | None]) -> Callable[[View], View]:
    def decorate(view: View) -> View:
        @functools.wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            refused = refusal(request)
            return view(request, *args, **kwargs) if refused is None else refused

        guarded.access = rule  # type: ignore[attr-defined]
        return guarded

    return decorate


def _forbidden_page(request: HttpRequest, cause: str) -> HttpResponse:
    return render(request, "403.html", {"exception": cause}, status=403)


def _plain_refusal(status: int, cause: str) -> HttpResponse:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
    return HttpResponse(f"{cause}\n", "text/plain", status, headers=headers)
