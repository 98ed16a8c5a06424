from typing import Any

from django.apps import AppConfig


class CoreConfig(AppConfig):
    name = "smart.core"

    def ready(self) -> None:
        from tracking import signals

        signals.changed.connect(_announce_tracking_change)
        signals.acted.connect(_audit_tracking_action)


def _announce_tracking_change(topic: str, keys: list[str], **_: Any) -> None:
    from smart.core.changes import announce

    if topic == "site":
        announce("site", "plan")
    else:
        announce({"tag": "tags", "detector": "detectors"}.get(topic, topic), *keys)


def _audit_tracking_action(actor: str, action: str, subject: str, detail: dict[str, Any], **_: Any) -> None:
    from smart.core.changes import audit

    audit(actor, action, subject, detail)
