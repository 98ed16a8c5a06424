from django.apps import AppConfig


class IntegrationsConfig(AppConfig):
    name = "smart.integrations"
    # Released tables and migrations bear this label.
    label = "links"

    def ready(self) -> None:
        from smart.alarms.signals import changed
        from smart.integrations import admissions, outbox
        from smart.patients.signals import acted

        changed.connect(outbox.note_alarm)
        acted.connect(admissions.follow_patient)
