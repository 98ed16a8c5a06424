from django.contrib.auth.views import LogoutView
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from django.views.generic import TemplateView

from smart.access.rules import WhenLocked, Who
from smart.access.views import page
from smart.api import fhir, health, metrics, osmand
from smart.api.root import api, no_such_call
from smart.pages import incidents, join, labels, phone, printed, setup
from smart.pages.live import LivePage
from smart.pages.login import Login

# A view that is a function declares who may use it where it is written. One that is a class does so here.
_public, _staff, _clinical = page(Who.ANYONE, WhenLocked.ALLOWED), page(Who.STAFF), page(Who.CLINICAL)

urlpatterns = [
    path("healthz", health.healthz),
    path("metrics", metrics.metrics),
    path("api/v1/", api.urls),
    re_path("^api/", csrf_exempt(no_such_call)),
    re_path(r"^osmand/(?P<key>\w+)/?$", osmand.receive),
    path("fhir/metadata", fhir.capabilities),
    path("fhir/Encounter/<int:patient_id>/$everything", fhir.everything),
    path("fhir/<str:kind>/<str:key>", fhir.read),
    path("fhir/<str:kind>", fhir.search),
    path("login/", _public(Login.as_view()), name="login"),
    path("logout/", _public(LogoutView.as_view()), name="logout"),
    path("", _staff(LivePage.as_view(template_name="console/page.html")), name="console"),
    path("map/", _staff(LivePage.as_view(template_name="map.html")), name="map"),
    path("review/", _clinical(LivePage.as_view(template_name="review/page.html")), name="review"),
    path("patients/<int:patient_id>/handover/", printed.handover, name="handover"),
    path("patients/<int:patient_id>/strip/", printed.strip, name="printed_strip"),
    path("field/", _staff(incidents.FieldPage.as_view()), name="field"),
    path("field/list/", _clinical(incidents.CasualtyListPage.as_view()), name="casualty-list"),
    path("m/", page(Who.STAFF, WhenLocked.ALLOWED)(phone.PhonePage.as_view()), name="phone"),
    path("m/manifest.json", phone.manifest, name="phone-manifest"),
    # A service worker looks after the folder that it is served from, so it cannot be a static file.
    path(
        "m/worker.js",
        _public(TemplateView.as_view(template_name="phone/worker.js", content_type="text/javascript")),
        name="phone-worker",
    ),
    path(
        "m/offline/", _public(TemplateView.as_view(template_name="phone/offline.html")), name="phone-offline"
    ),
    path("pack/", _public(TemplateView.as_view(template_name="pack/page.html")), name="pack"),
    path("setup/", _staff(setup.SetupPage.as_view()), name="setup"),
    path("setup/plan/", _staff(LivePage.as_view(template_name="plan/page.html")), name="plan"),
    path("setup/import/", _staff(LivePage.as_view(template_name="imports/page.html")), name="imports"),
    path("setup/labels/", _staff(labels.LabelsPage.as_view()), name="labels"),
    path("p/<str:number>", labels.scanned),
    path("welcome/", _staff(LivePage.as_view(template_name="setup/welcome.html")), name="welcome"),
    path("welcome/<str:secret>/", setup.create_first_administrator),
    path("join/", join.join, name="join"),
    path("join/authority.crt", join.authority_certificate, name="authority"),
]
