"""What the rest of a project can listen to. Both signals are sent inside the writing transaction."""

from collections.abc import Iterable
from typing import Any, Literal

from django.dispatch import Signal

changed = Signal()
"""Something that a page shows has changed. Arguments: `topic`, and `keys`, whose rows may be gone."""

acted = Signal()
"""An operator did something. Arguments: `actor`, `action`, `subject` and `detail`."""


def send_changed(topic: Literal["site", "tag", "detector", "equipment"], keys: Iterable[str | int]) -> None:
    if listed := sorted({str(key) for key in keys}):
        changed.send(sender=None, topic=topic, keys=listed)


def send_acted(actor: str, action: str, subject: str, **detail: Any) -> None:
    acted.send(sender=None, actor=actor, action=action, subject=subject, detail=detail)
