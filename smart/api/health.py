from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.views.decorators.cache import never_cache

from smart.access.rules import Who
from smart.access.views import program_view
from smart.core import clock
from smart.monitoring.watchdog import failed_parts


@program_view(Who.ANYONE)
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    try:
        failed = failed_parts(clock.now_s())
    except Error:
        failed = ["database"]
    response = JsonResponse({"ok": not failed, "failed_parts": failed}, status=503 if failed else 200)
    # The watchdog reports failures. A line in the log for each probe would bury their cause.
    response._has_been_logged = True  # type: ignore[attr-defined]
    return response
