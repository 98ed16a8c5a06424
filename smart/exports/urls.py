from django.urls import path

from smart.exports import fhir_views

urlpatterns = [
    path("fhir/metadata", fhir_views.capabilities),
    path("fhir/Encounter/<int:patient_id>/$everything", fhir_views.everything),
    path("fhir/<str:kind>/<str:key>", fhir_views.read),
    path("fhir/<str:kind>", fhir_views.search),
]
