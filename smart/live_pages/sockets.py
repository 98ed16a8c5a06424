"""The two sockets of a live page. docs/live-pages.md gives their protocol."""

import asyncio
import contextlib
from collections import deque
from typing import Annotated, Any
from urllib.parse import parse_qs

import msgspec
import numpy as np
from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncWebsocketConsumer
from redis import RedisError

from smart.access import viewing
from smart.access.rules import Actor, Rule, WhenLocked, Who
from smart.access.sockets import UNAUTHORISED
from smart.core import broker, clock, counters
from smart.core.rates import Allowance
from smart.live_pages.hub import hub
from smart.packs.frames import unpack_frame
from smart.phone import lock
from smart.recordings.streams import wave_channel

_BAD_MESSAGE = 4400
_TRY_AGAIN = 4013
_MAX_EVENTS_UNANSWERED = 200
_MAX_WAVES_UNANSWERED = 4
_MAX_WATCHED = 64
_MESSAGES_PER_S, _MESSAGES_AT_ONCE = 100, 1000
_WAVES_EVERY_S = 0.25

_Source = Annotated[str, msgspec.Meta(pattern=r"^(patient|pack):[0-9]{1,18}$")]


class _FromPage(msgspec.Struct):
    ack: int | None = None
    watch: Annotated[list[_Source], msgspec.Meta(max_length=_MAX_WATCHED)] | None = None


class _PageSocket(AsyncWebsocketConsumer):
    """Numbers its messages and counts the answers, because Daphne would buffer without limit."""

    channel_layer_alias = "none: the hub holds this process's one subscription"
    sent = acknowledged = 0
    is_open = is_locked = False

    async def dispatch(self, message: dict[str, Any]) -> None:
        # Channels would visit the database's thread first, which no answer of a page needs.
        if message["type"] == "websocket.receive":
            await self.websocket_receive(message)
        else:
            await super().dispatch(message)

    async def admit(self) -> None:
        self.allowance = Allowance(_MESSAGES_PER_S, _MESSAGES_AT_ONCE)
        await self.accept()
        self.is_open = True
        self.session_key = self.scope["session"].session_key
        self.is_locked = await database_sync_to_async(lock.is_locked)(self.session_key)

    async def set_locked(self, is_locked: bool) -> None:
        self.is_locked = is_locked

    async def end_login(self) -> None:
        await self.hang_up(UNAUTHORISED)

    async def hang_up(self, code: int) -> None:
        if self.is_open:
            self.is_open = False
            await self.close(code)

    async def send_numbered(self, body: dict[str, Any]) -> None:
        if self.is_open:
            self.sent += 1
            await self.send(msgspec.json.encode({"n": self.sent, "now": clock.now_s(), **body}).decode())

    async def receive(self, text_data: str | None = None, bytes_data: bytes | None = None) -> None:
        if not self.allowance.take():
            await self.hang_up(_TRY_AGAIN)
            return
        try:
            message = msgspec.json.decode(text_data or bytes_data or "", type=_FromPage)
        except (msgspec.DecodeError, RecursionError):
            await self.hang_up(_BAD_MESSAGE)
            return
        if message.ack is not None:
            self.acknowledged = max(self.acknowledged, min(message.ack, self.sent))
        if self.is_open:
            await self.heard(message)

    async def heard(self, message: _FromPage) -> None:
        raise NotImplementedError


class EventsSocket(_PageSocket):
    # The hub tells a technician and a locked phone only their part.
    access = Rule(Who.STAFF, WhenLocked.ALLOWED)
    caregiver_id: int | None = None
    has_answered = is_limited = False

    async def connect(self) -> None:
        await self.admit()
        actor: Actor = self.scope["actor"]
        self.caregiver_id = actor.caregiver.id if actor.caregiver else None
        self.is_phone = parse_qs(self.scope["query_string"].decode("latin-1")).get("phone") == ["1"]
        await self.set_locked(self.is_locked)
        await database_sync_to_async(viewing.note_view)(actor.name, "live")

    async def set_locked(self, is_locked: bool) -> None:
        self.is_locked = is_locked
        if is_locked and not self.is_phone:
            # A console must not pass an empty list off as a quiet ward. This way it sounds and says why.
            await self.end_login()
        elif self.is_open:
            hub.join(self)

    async def disconnect(self, code: int) -> None:
        self.is_open = False
        hub.leave(self)

    async def tell(self, kind: str, body: dict[str, Any]) -> None:
        if self.sent - self.acknowledged >= _MAX_EVENTS_UNANSWERED and self.is_open:
            counters.count("drops", "slow_pages")
            await self.hang_up(_TRY_AGAIN)
        await self.send_numbered({"type": kind, "me": self.caregiver_id, **body})

    async def heard(self, message: _FromPage) -> None:
        if self.is_phone and self.caregiver_id is not None:
            hub.hear_phone(self.caregiver_id, is_new=not self.has_answered)
        self.has_answered = True


class WavesSocket(_PageSocket):
    # It stays open while the phone is locked, and sends nothing.
    access = Rule(Who.STAFF, WhenLocked.ALLOWED)
    relay: asyncio.Task[None] | None = None
    wanted: frozenset[str] = frozenset()

    async def connect(self) -> None:
        await self.admit()
        self.relay = asyncio.create_task(self._relay())
        hub.watch_login(self)

    async def disconnect(self, code: int) -> None:
        self.is_open = False
        hub.forget_login(self)
        if self.relay:
            self.relay.cancel()

    async def heard(self, message: _FromPage) -> None:
        if message.watch is not None:
            self.wanted = frozenset(message.watch)

    async def _relay(self) -> None:
        watched: frozenset[str] = frozenset()
        with contextlib.suppress(RedisError, OSError):
            async with broker.new_async_client() as client, client.pubsub() as subscription:
                while True:
                    await asyncio.sleep(_WAVES_EVERY_S)
                    wanted = frozenset() if self.is_locked else self.wanted
                    if wanted - watched:
                        await subscription.subscribe(*map(wave_channel, wanted - watched))
                    if watched - wanted:
                        await subscription.unsubscribe(*map(wave_channel, watched - wanted))
                    watched = wanted
                    published: deque[dict[str, Any]] = deque(maxlen=8 * _MAX_WATCHED)
                    while subscription.subscribed and (message := await subscription.get_message(timeout=0)):
                        if message["type"] == "message":
                            published.append(message)
                    if wanted and published and self.sent - self.acknowledged < _MAX_WAVES_UNANSWERED:
                        await self.send_numbered({"chunks": [c for each in published for c in _chunks(each)]})
                    elif wanted and published:
                        counters.count("drops", "wave_messages")
        await self.hang_up(_TRY_AGAIN)


def _chunks(published: dict[str, Any]) -> list[dict[str, Any]]:
    frame = unpack_frame(published["data"])
    return [
        {
            "source": published["channel"].decode().removeprefix(wave_channel("")),
            "channel": channel,
            "t": frame.t_s,
            "fs": samples.rate_hz,
            "values": np.round(samples.signal().samples.astype(float), decimals).tolist(),
        }
        for channel, samples, decimals in (("ecg", frame.ecg, 3), ("pleth", frame.pleth, 4))
        if samples
    ]
