from django.apps import AppConfig


class WhereaboutsConfig(AppConfig):
    name = "smart.whereabouts"

    def ready(self) -> None:
        # Django lets no model be imported before this moment.
        from smart.whereabouts import actions

        actions.follow_tracking()
