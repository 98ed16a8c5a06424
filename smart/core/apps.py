from django.apps import AppConfig
from django.core import checks

from smart.core import deadlines


class CoreConfig(AppConfig):
    name = "smart.core"

    def ready(self) -> None:
        # Django lets no model be imported before this moment.
        from smart.core import tracking_changes

        tracking_changes.follow()
        checks.register(deadlines.check_declared, checks.Tags.models)
