from django.urls import include, path, re_path
from django.views.decorators.csrf import csrf_exempt

from smart.api import api, no_such_call
from smart.machine.metrics import metrics
from smart.monitoring.views import healthz
from smart.places import osmand

urlpatterns = [
    path("healthz", healthz),
    path("metrics", metrics),
    path("api/v1/", api.urls),
    re_path("^api/", csrf_exempt(no_such_call)),
    re_path(r"^osmand/(?P<key>\w+)/?$", osmand.receive),
    *(
        path("", include(f"smart.{app}.urls"))
        for app in ("live_pages", "chart", "incidents", "exports", "phone", "review", "setup")
    ),
]
