from django.contrib.auth.views import LogoutView
from django.urls import path

from smart.live_pages.views import LivePage, Login

urlpatterns = [
    path("", LivePage.as_view(template_name="console/page.html"), name="console"),
    path("map/", LivePage.as_view(template_name="map.html"), name="map"),
    path("login/", Login.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
]
