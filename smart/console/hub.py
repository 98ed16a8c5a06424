"""Feeds all of one web process's open pages from a single reading of each change."""

import asyncio
import contextlib
import logging
import time
from typing import Any, Protocol

import msgspec
from channels.layers import get_channel_layer
from django.contrib.sessions.models import Session
from django.utils import timezone
from redis import RedisError

from smart.console import state
from smart.core import clock
from smart.core.changes import EVENTS_GROUP
from smart.core.threads import DatabaseThread
from smart.staff.actions import hear_phones

_VITALS_EVERY_S = 1.0
_LOOK_EVERY_S = 0.5
_SHORTEST_PAUSE_S = 0.05
_PHONES_EVERY_S = 2.0
_logger = logging.getLogger(__name__)


class LoggedIn(Protocol):
    session_key: str

    async def end_login(self) -> None: ...


class Page(LoggedIn, Protocol):
    async def tell(self, kind: str, body: dict[str, Any]) -> None: ...


class Hub:
    def __init__(self) -> None:
        self._pages: set[Page] = set()
        self._joining: set[Page] = set()
        self._logged_in: set[LoggedIn] = set()
        self._phones_heard: set[int] = set()
        self._reader = DatabaseThread("hub")
        # A write may wait for the database's lock, and must not hold up the events meanwhile.
        self._writer = DatabaseThread("hub-writer")
        self._tasks: list[asyncio.Task[None]] = []
        self._changed = asyncio.Event()
        self._phone_joined = asyncio.Event()

    def watch_login(self, socket: LoggedIn) -> None:
        self._logged_in.add(socket)
        if not self._tasks:
            loops = (self._feed_pages, self._listen_for_nudges, self._watch_links)
            self._tasks = [asyncio.create_task(loop()) for loop in loops]

    def forget_login(self, socket: LoggedIn) -> None:
        self._logged_in.discard(socket)

    def join(self, page: Page) -> None:
        self.watch_login(page)
        self._joining.add(page)
        self._changed.set()

    def leave(self, page: Page) -> None:
        self.forget_login(page)
        self._pages.discard(page)
        self._joining.discard(page)

    def hear_phone(self, caregiver_id: int, *, is_new: bool) -> None:
        self._phones_heard.add(caregiver_id)
        if is_new:
            self._phone_joined.set()

    async def _feed_pages(self) -> None:
        feed: state.ChangeFeed | None = None
        vitals_due_s = 0.0
        while True:
            await _wait(self._changed, min(_LOOK_EVERY_S, vitals_due_s - time.monotonic()))
            try:
                if not self._pages and not self._joining:
                    feed, vitals_due_s = None, time.monotonic() + _VITALS_EVERY_S
                    continue
                feed = feed or await self._reader.run(state.ChangeFeed)
                if changes := await self._reader.run(feed.read, clock.now_s()):
                    await _tell(self._pages, "event", {"changes": changes})
                if joining := set(self._joining):
                    snapshot = await self._reader.run(state.snapshot)
                    joining &= self._joining
                    self._joining -= joining
                    self._pages |= joining
                    await _tell(joining, "snapshot", {"state": snapshot})
                if joining or time.monotonic() >= vitals_due_s:
                    vitals_due_s = time.monotonic() + _VITALS_EVERY_S
                    await _tell(
                        self._pages, "vitals", await self._reader.run(state.present_moment, clock.now_s())
                    )
            except Exception:
                # Pages that hear nothing say so themselves.
                _logger.exception("pages could not be fed")
                await asyncio.sleep(_LOOK_EVERY_S)
            await asyncio.sleep(_SHORTEST_PAUSE_S)

    async def _listen_for_nudges(self) -> None:
        layer = get_channel_layer()
        while True:
            with contextlib.suppress(RedisError, OSError):
                channel = await layer.new_channel()
                await layer.group_add(EVENTS_GROUP, channel)
                while True:
                    await layer.receive(channel)
                    self._changed.set()
            await asyncio.sleep(1)

    async def _watch_links(self) -> None:
        while True:
            await _wait(self._phone_joined, _PHONES_EVERY_S)
            heard, self._phones_heard = self._phones_heard, set()
            pages = set(self._logged_in)
            try:
                if heard:
                    await self._writer.run(hear_phones, heard)
                valid = await self._writer.run(_valid_sessions, {page.session_key for page in pages})
                for page in pages:
                    if page.session_key not in valid:
                        await page.end_login()
            except Exception:
                _logger.exception("the pages' links could not be checked")


async def _wait(event: asyncio.Event, longest_s: float) -> None:
    with contextlib.suppress(TimeoutError):
        await asyncio.wait_for(event.wait(), max(0.001, longest_s))
    event.clear()


async def _tell(pages: set[Page], kind: str, body: dict[str, Any]) -> None:
    encoded_once = {name: msgspec.Raw(msgspec.json.encode(value)) for name, value in body.items()}
    for page in list(pages):
        await page.tell(kind, encoded_once)


def _valid_sessions(keys: set[str]) -> set[str]:
    sessions = Session.objects.filter(session_key__in=keys, expire_date__gt=timezone.now())
    return set(sessions.values_list("session_key", flat=True))


hub = Hub()
