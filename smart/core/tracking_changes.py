"""`tracking` is a Django app that knows nothing of this project. Its changes become our events and audit."""

from typing import Any

from smart.core.changes import announce, audit
from tracking import signals


def follow() -> None:
    signals.changed.connect(_announce)
    signals.acted.connect(_audit)


def _announce(topic: str, keys: list[str], **_: Any) -> None:
    if topic == "site":
        announce("site", "plan")
    else:
        announce({"tag": "tags", "detector": "detectors"}.get(topic, topic), *keys)


def _audit(actor: str, action: str, subject: str, detail: dict[str, Any], **_: Any) -> None:
    audit(actor, action, subject, detail)
