from django.urls import path

from smart.https import views as lan
from smart.live_pages.views import LivePage
from smart.setup import labels, views

urlpatterns = [
    path("setup/", views.SetupPage.as_view(), name="setup"),
    path("setup/plan/", LivePage.as_view(template_name="plan/page.html"), name="plan"),
    path("setup/import/", LivePage.as_view(template_name="imports/page.html"), name="imports"),
    path("setup/labels/", labels.LabelsPage.as_view(), name="labels"),
    path("p/<str:number>", labels.scanned),
    path("welcome/", LivePage.as_view(template_name="setup/welcome.html"), name="welcome"),
    path("welcome/<str:secret>/", views.create_first_administrator),
    path("join/", lan.join, name="join"),
    path("join/authority.crt", lan.authority_certificate, name="authority"),
]
