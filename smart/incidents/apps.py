from django.apps import AppConfig


class IncidentsConfig(AppConfig):
    name = "smart.incidents"
    # Released tables and migrations bear this label.
    label = "field"
