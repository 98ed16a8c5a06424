import contextlib
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_logged_out
from django.db import OperationalError
from django.dispatch import receiver
from django.http import HttpRequest, HttpResponse

from smart.access import throttle
from smart.core.changes import audit
from smart.phone.logout import hand_on_if_leaving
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

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        # Logging in over a colleague's login ends theirs.
        if self.request.user != form.get_user():
            with contextlib.suppress(OperationalError):
                hand_on_if_leaving(self.request.user.pk, self.request.session.session_key, on_phone=False)
        return super().form_valid(form)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        ended = self.request.GET.get("ended")
        return super().get_context_data(
            demo=settings.SMART_DEMO,
            ended=ended,
            # Whoever has mistyped a password is there already.
            sounds=ended in ("phone", "console") and self.request.method == "GET",
            needs_administrator=not has_administrator(),
            **kwargs,
        )


@receiver(user_logged_out)
def _hand_on_at_logout(request: HttpRequest, user: User | None, **_: Any) -> None:
    user_id = user.pk if user else None
    hand_on_if_leaving(user_id, request.session.session_key, on_phone="phone" in request.POST)
