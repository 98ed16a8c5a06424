from django.apps import AppConfig


class MachineConfig(AppConfig):
    name = "smart.machine"
    # Released tables and migrations bear this label.
    label = "upkeep"
