"""The audit entry and the event that go with each change, inside its transaction."""

import asyncio
import contextlib
import functools
import os
import threading
from typing import Any

from channels.layers import get_channel_layer
from django.db import transaction
from redis import RedisError

from smart.core import clock
from smart.core.models import AuditEntry, Event

EVENTS_GROUP = "events"
SYSTEM = "system"
_single_threaded_pid: int | None = None


def audit(actor: str, action: str, subject: str, detail: dict[str, Any] | None = None) -> None:
    AuditEntry.objects.create(
        at_s=clock.now_s(), actor=actor, action=action, subject=subject[:200], detail=detail or {}
    )


def announce(collection: str, *keys: str | int) -> None:
    if keys:
        Event.objects.create(at_s=clock.now_s(), collection=collection, keys=[str(key) for key in keys])
        if os.getpid() != _single_threaded_pid:
            transaction.on_commit(_nudger(os.getpid()).set)


def stay_single_threaded() -> None:
    """For a process that forks. Its events reach the pages a moment later, without a nudge."""
    global _single_threaded_pid
    _single_threaded_pid = os.getpid()


@functools.cache
def _nudger(pid: int) -> threading.Event:
    """Tells the web processes that events are waiting, from a thread, so that no change waits for Redis."""
    wanted = threading.Event()

    def nudge_for_ever() -> None:
        loop = asyncio.new_event_loop()
        while wanted.wait():
            wanted.clear()
            # The web processes also look by themselves, so a lost nudge only costs time.
            with contextlib.suppress(RedisError, OSError, RuntimeError):
                loop.run_until_complete(get_channel_layer().group_send(EVENTS_GROUP, {"type": "nudge"}))

    threading.Thread(target=nudge_for_ever, name="nudger", daemon=True).start()
    return wanted
