from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "smart.core"

    def ready(self) -> None:
        # Django lets no model be imported before this moment.
        from smart.core import tracking_changes

        tracking_changes.follow()
