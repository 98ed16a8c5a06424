from django.urls import path

from smart.live_pages.views import LivePage

urlpatterns = [
    path("review/", LivePage.as_view(template_name="review/page.html"), name="review"),
]
