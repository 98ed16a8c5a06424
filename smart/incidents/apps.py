from django.apps import AppConfig


class IncidentsConfig(AppConfig):
    name = "smart.incidents"
    # Released tables and migrations bear this label.
    label = "field"

    def ready(self) -> None:
        from smart.incidents.casualties import follow_patient
        from smart.patients import signals

        signals.acted.connect(follow_patient)
