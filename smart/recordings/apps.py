from django.apps import AppConfig


class RecordingsConfig(AppConfig):
    name = "smart.recordings"
    # Released tables and migrations bear this label.
    label = "monitoring"
