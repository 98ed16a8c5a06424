"""Turns what ESPresense nodes publish into datagrams. Pure, given the time.

Nodes report each on their own beat, while positioning compares the detectors that heard one transmission.
So each node's latest word on a tag is held for a while, and they are all sent together.
"""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import msgspec

from tracking.spec import is_valid_id

TOPICS = ("espresense/devices/+/+", "espresense/rooms/+/status", "espresense/rooms/+/telemetry")
ROUND_S = 1.0
# A node's word stands until it has missed a report at its own pace, and never longer than two usual ones.
_PACES_HELD, _HELD_S = 2.2, 11.0
_HEARTBEAT_S = 5.0
_NODE_SILENT_S = 45.0
_MOST_PAYLOAD_BYTES = 4096
_MOST_TAGS, _MOST_NODES = 5000, 500
_ABSORPTION = 2.7

_Dbm = Annotated[float, msgspec.Meta(ge=-130, lt=0)]


class _Report(msgspec.Struct):
    rssi: _Dbm | None = None
    distance: Annotated[float, msgspec.Meta(ge=0, le=1000)] | None = None
    rssi_at_1m: _Dbm = msgspec.field(default=-59.0, name="rssi@1m")
    batt: float | None = None

    def dbm(self) -> float | None:
        if self.rssi is not None or self.distance is None:
            return self.rssi
        return self.rssi_at_1m - 10 * _ABSORPTION * math.log10(max(self.distance, 0.1))


class _Word(NamedTuple):
    dbm: float
    at_s: float
    stands_s: float


class RoomNodes:
    def __init__(self, is_wanted: Callable[[str], bool]) -> None:
        self._is_wanted = is_wanted
        self._new_dbm: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        self._held: dict[str, dict[str, _Word]] = {}
        self._battery_low: dict[str, bool] = {}
        self._nodes_heard_s: dict[str, float] = {}
        self._heartbeat_due_s = 0.0

    def hear(self, topic: str, payload: bytes, *, is_retained: bool, now_s: float) -> None:
        match topic.split("/"):
            case ["espresense", "rooms", node, "status"] if payload.strip() != b"online":
                self._nodes_heard_s.pop(node, None)
            case ["espresense", "rooms", node, "status"]:
                self._hear_node(node, now_s)
            case ["espresense", "rooms", node, "telemetry"] if not is_retained:
                self._hear_node(node, now_s)
            case ["espresense", "devices", tag, node] if not is_retained and self._hear_node(node, now_s):
                has_room = tag in self._held or len(self._held) + len(self._new_dbm) < _MOST_TAGS
                if (
                    has_room
                    and is_valid_id(tag)
                    and self._is_wanted(tag)
                    and len(payload) <= _MOST_PAYLOAD_BYTES
                ):
                    with contextlib.suppress(msgspec.DecodeError, UnicodeDecodeError, RecursionError):
                        self._hear_tag(tag, node, msgspec.json.decode(payload, type=_Report))

    def take_round(self, now_s: float) -> list[dict[str, Any]]:
        datagrams: list[dict[str, Any]] = []
        if now_s >= self._heartbeat_due_s:
            self._heartbeat_due_s = now_s + _HEARTBEAT_S
            self._nodes_heard_s = {
                n: t_s for n, t_s in self._nodes_heard_s.items() if now_s - t_s < _NODE_SILENT_S
            }
            datagrams += [{"detector": node} for node in self._nodes_heard_s]
        new_dbm, self._new_dbm = self._new_dbm, defaultdict(lambda: defaultdict(list))
        for tag in self._held.keys() | new_dbm.keys():
            # The first node to report a tag need not be the nearest, so its round is passed over.
            has_news = tag in new_dbm and tag in self._held
            held = {
                node: each for node, each in self._held.pop(tag, {}).items() if now_s - each.at_s < _HELD_S
            }
            for node, dbm in new_dbm.get(tag, {}).items():
                pace_s = now_s - held[node].at_s if node in held else _HELD_S
                held[node] = _Word(max(dbm), now_s, _PACES_HELD * pace_s / len(dbm))
            if held:
                self._held[tag] = held
            common = {"tag": tag, "state": "moving", "battery_low": self._battery_low.pop(tag, None)}
            datagrams += [
                common | {"detector": node, "strength": 10 ** ((word.dbm + 110) / 20)}
                for node, word in held.items()
                if has_news and now_s - word.at_s <= word.stands_s
            ]
        return datagrams

    def _hear_node(self, node: str, now_s: float) -> bool:
        if is_valid_id(node) and (node in self._nodes_heard_s or len(self._nodes_heard_s) < _MOST_NODES):
            self._nodes_heard_s[node] = now_s
        return node in self._nodes_heard_s

    def _hear_tag(self, tag: str, node: str, report: _Report) -> None:
        if (dbm := report.dbm()) is not None:
            self._new_dbm[tag][node].append(dbm)
            if report.batt is not None:
                self._battery_low[tag] = report.batt < 20
