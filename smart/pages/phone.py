from typing import Any

from django.http import HttpRequest, JsonResponse
from django.templatetags.static import static
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme

from smart.access.rules import WhenLocked, Who
from smart.access.views import page
from smart.pages.live import LivePage
from smart.phone import lock


class PhonePage(LivePage):
    template_name = "phone/page.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        session_key, wanted = self.request.session.session_key, self.request.GET.get("next", "")
        assert session_key is not None
        lock.arm(session_key)
        return super().get_context_data(
            idle_s=round(lock.IDLE_S),
            after_unlock=wanted if url_has_allowed_host_and_scheme(wanted, allowed_hosts=None) else "",
            **kwargs,
        )


@page(Who.ANYONE, WhenLocked.ALLOWED)
def manifest(request: HttpRequest) -> JsonResponse:
    icons = [
        {
            "src": static(f"smart/icons/{px}.png"),
            "sizes": f"{px}x{px}",
            "type": "image/png",
            "purpose": purpose,
        }
        for px in (192, 512)
        for purpose in ("any", "maskable")
    ]
    app = {
        "id": reverse("phone"),
        "name": "SMART Central",
        "short_name": "SMART",
        "description": "Alarms and patients on a caregiver's phone.",
        "start_url": reverse("phone"),
        # The login and the packs' labels lie outside /m/.
        "scope": "/",
        "display": "standalone",
        "orientation": "portrait",
        "background_color": "#17618f",
        "theme_color": "#17618f",
        "icons": icons,
    }
    return JsonResponse(app, content_type="application/manifest+json")
