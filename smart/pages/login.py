import contextlib
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib.auth import views as auth_views
from django.contrib.auth.models import User
from django.db import OperationalError
from django.http import HttpRequest, HttpResponse

from smart.access import throttle
from smart.core.changes import audit
from smart.staff.actions import has_administrator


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
