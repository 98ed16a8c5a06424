"""The pages are shells: patient data reaches them only through the sockets and the API."""

import contextlib
import re
from http import HTTPStatus
from typing import Any
from urllib.parse import urlsplit

from csp.decorators import csp_update
from django.conf import settings
from django.contrib.auth import views as auth_views
from django.contrib.auth.mixins import LoginRequiredMixin
from django.contrib.auth.models import User
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.generic import TemplateView

from smart.core.alarm_limits import ADULT_FROM_YEARS
from smart.core.changes import audit
from smart.staff import throttle
from smart.staff.actions import has_administrator
from tracking.models import Site


@method_decorator([never_cache, ensure_csrf_cookie], name="dispatch")
class LivePage(LoginRequiredMixin, TemplateView):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return csp_update({"img-src": _tile_sources()})(super().get)(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            demo=settings.SMART_DEMO,
            csrf_cookie=settings.CSRF_COOKIE_NAME,
            adult_from_years=ADULT_FROM_YEARS,
            **kwargs,
        )


class Login(auth_views.LoginView):
    template_name = "login.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        username = request.POST.get("username", "")
        if not throttle.take_try(request, username):
            form = self.get_form_class()(request)
            return self.render_to_response(self.get_context_data(form=form, throttled=True), status=429)
        response = super().post(request, *args, **kwargs)
        address = {"address": request.META.get("REMOTE_ADDR", "")}
        # The console must open even while the database is too full or busy to say so.
        with contextlib.suppress(OperationalError):
            if response.status_code == HTTPStatus.FOUND:
                throttle.note_success(request, response, username)
                audit(request.user.get_username(), "log_in", f"user:{request.user.get_username()}", address)
            # What was typed for an unknown user may be somebody's password.
            elif username.isprintable() and User.objects.filter(username=username).exists():
                audit("stranger", "fail_to_log_in", f"user:{username}", address)
        return response

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            demo=settings.SMART_DEMO,
            needs_administrator=not has_administrator(),
            **kwargs,
        )


def _tile_sources() -> list[str]:
    """The one other host that a page may ask for anything, if the site has named one."""
    tiles = Site.objects.values_list("tiles", flat=True).first()
    parts = urlsplit(tiles["url"].replace("{s}", "a") if tiles else "")
    origin = f"{parts.scheme}://{parts.netloc}"
    return [origin] if re.fullmatch(r"https?://[\w.:-]+", origin, re.ASCII) else []
