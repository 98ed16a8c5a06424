"""The pages are shells: patient data reaches them only through the sockets and the API."""

import re
from typing import Any
from urllib.parse import urlsplit

from csp.decorators import csp_update
from django.conf import settings
from django.http import HttpRequest
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import ensure_csrf_cookie
from django.views.generic import TemplateView

from smart.core.alarm_limits import ADULT_FROM_YEARS
from tracking.models import Site


@method_decorator([never_cache, ensure_csrf_cookie], name="dispatch")
class LivePage(TemplateView):
    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return csp_update({"img-src": _tile_sources()})(super().get)(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(
            demo=settings.SMART_DEMO,
            csrf_cookie=settings.CSRF_COOKIE_NAME,
            adult_from_years=ADULT_FROM_YEARS,
            **kwargs,
        )


def _tile_sources() -> list[str]:
    """The one other host that a page may ask for anything, if the site has named one."""
    tiles = Site.objects.values_list("tiles", flat=True).first()
    parts = urlsplit(tiles["url"].replace("{s}", "a") if tiles else "")
    origin = f"{parts.scheme}://{parts.netloc}"
    return [origin] if re.fullmatch(r"https?://[\w.:-]+", origin, re.ASCII) else []
