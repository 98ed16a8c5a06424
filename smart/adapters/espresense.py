"""Subscribes to ESPresense nodes, and passes what they hear to the listener as any detector would."""

import json
import socket
import time
from typing import Any

from django.conf import settings as django_settings

from smart.adapters.adapter import Adapter, cause_of
from smart.adapters.room_nodes import ROUND_S, TOPICS, RoomNodes
from smart.integrations.settings import Espresense
from tracking import trust
from tracking.models import Tag

_KEEP_ALIVE_S = 5
_RETRY_S = 2.0
_TAGS_EVERY_S = 5.0


class EspresenseReader(Adapter):
    def __init__(self, settings: Espresense, listener: tuple[str, int]) -> None:
        super().__init__()
        self._settings, self._listener = settings, listener
        self._registered: set[str] = set()
        self._nodes = RoomNodes(lambda tag: tag in self._registered or tag.startswith(settings.new_tags))
        self._refusal = ""

    def run(self) -> None:
        from paho.mqtt.client import Client
        from paho.mqtt.enums import CallbackAPIVersion

        client, self._refusal = Client(CallbackAPIVersion.VERSION2), ""
        if self._settings.username:
            client.username_pw_set(self._settings.username, self._settings.password)
        if self._settings.tls:
            client.tls_set()
        client.on_connect, client.on_subscribe, client.on_message = (
            self._on_connect,
            self._on_subscribe,
            self._on_message,
        )
        try:
            client.connect(self._settings.host, self._settings.port, _KEEP_ALIVE_S)
            self._relay(client)
        except OSError as error:
            self.problem = self._refusal or f"The broker cannot be reached ({cause_of(error)})."
            self.stop.wait(_RETRY_S)
        finally:
            client.disconnect()

    def _relay(self, client: Any) -> None:
        round_due_s = tags_due_s = 0.0
        with socket.socket(
            socket.AF_INET6 if ":" in self._listener[0] else socket.AF_INET, socket.SOCK_DGRAM
        ) as udp:
            while not self.stop.is_set():
                if (now_s := time.monotonic()) >= tags_due_s:
                    tags_due_s = now_s + _TAGS_EVERY_S
                    self._registered = set(Tag.objects.filter(registered=True).values_list("id", flat=True))
                if client.loop(0.1) or self._refusal:
                    raise ConnectionError("the connection was lost")
                if now_s >= round_due_s:
                    round_due_s = now_s + ROUND_S
                    for datagram in self._nodes.take_round(now_s):
                        udp.sendto(_sealed(json.dumps(datagram).encode()), self._listener)

    def _on_connect(self, client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        if reason.is_failure:
            self._refusal = f"The broker refuses the connection ({reason})."
        else:
            client.subscribe([(topic, 0) for topic in TOPICS])

    def _on_subscribe(self, _client: Any, _data: Any, _id: Any, reasons: Any, _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refusal = "The broker does not let this user read espresense/#."
        else:
            self.problem = ""

    def _on_message(self, _client: Any, _data: Any, message: Any) -> None:
        self._nodes.hear(message.topic, message.payload, is_retained=message.retain, now_s=time.monotonic())
        self.note_success()


def _sealed(payload: bytes) -> bytes:
    key = django_settings.TRACKING_SIGNING_KEY
    return trust.sign(payload, key, time.time()) if key else payload
