from django.urls import path

from smart.incidents.views import CasualtyListPage, FieldPage

urlpatterns = [
    path("field/", FieldPage.as_view(), name="field"),
    path("field/list/", CasualtyListPage.as_view(), name="casualty-list"),
]
