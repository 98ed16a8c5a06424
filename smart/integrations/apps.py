from django.apps import AppConfig


class IntegrationsConfig(AppConfig):
    name = "smart.integrations"
    # Released tables and migrations bear this label.
    label = "links"
