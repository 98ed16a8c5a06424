"""Plays the Bluetooth recordings of McConville and others (2018) through the locator, and scores the result.

`python -m tests.tracking.rooms FILE...` prints the figures of docs/positioning.md.
"""

import csv
import json
import math
import sys
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from smart.adapters.room_nodes import ROUND_S, RoomNodes
from tracking.datagrams import Sighting
from tracking.locator import Layout, Locator, Placement
from tracking.spec import Tuning

PERIOD_S = 0.2
RECENT_STEPS = 50
ROOM_OF_GATEWAY = {"living": "livingroom", "kitchen": "kitchen", "bedroom": "bedroom", "stairs": "stairs"}
NEIGHBOURS = {room: {"stairs"} for room in ROOM_OF_GATEWAY.values()} | {
    "stairs": {"livingroom", "kitchen", "bedroom"}
}


class Transmission(NamedTuple):
    true_room: str
    strengths: dict[str, float]


class Score(NamedTuple):
    right_share: float
    shown_changes: int
    true_changes: int


def read_walk(path):
    with path.open(newline="") as file:
        groups = [list(rows) for _, rows in groupby(csv.DictReader(file), key=lambda row: row["seqno"])]
    return [
        Transmission(
            rows[0]["true_room"], {r["gateway"]: 10 ** ((float(r["rssi"]) + 110) / 20) for r in rows}
        )
        for rows in groups
    ]


def located(walk, tuning=None):
    detectors = {gateway: Placement(room, 1.0) for gateway, room in ROOM_OF_GATEWAY.items()}
    locator = Locator(Layout(detectors, NEIGHBOURS, tuning or Tuning()))
    shown, room = [], None
    for step, transmission in enumerate(walk):
        for gateway, strength in transmission.strengths.items():
            locator.hear(Sighting(gateway, "wrist", "moving", strength), step * PERIOD_S)
        for position in locator.take_positions(step * PERIOD_S):
            room = position.zone
        shown.append(room)
    return shown


def through_nodes(walk, every_s=PERIOD_S):
    """As ESPresense nodes would report it: each on its own beat, with the mean since its last report."""
    detectors = {gateway: Placement(room, 1.0) for gateway, room in ROOM_OF_GATEWAY.items()}
    locator, nodes = Locator(Layout(detectors, NEIGHBOURS, Tuning())), RoomNodes(bool)
    shown, room, heard_dbm, steps = (
        [],
        None,
        {gateway: [] for gateway in detectors},
        round(every_s / PERIOD_S),
    )
    for step, transmission in enumerate(walk):
        for n, (gateway, dbm) in enumerate(heard_dbm.items()):
            if gateway in transmission.strengths:
                dbm.append(20 * math.log10(transmission.strengths[gateway]) - 110)
            if dbm and step % steps == n * steps // len(detectors):
                payload = json.dumps({"rssi": sum(dbm) / len(dbm)}).encode()
                nodes.hear(
                    f"espresense/devices/wrist/{gateway}", payload, is_retained=False, now_s=step * PERIOD_S
                )
                dbm.clear()
        for datagram in nodes.take_round(step * PERIOD_S) if step % round(ROUND_S / PERIOD_S) == 0 else ():
            if "tag" in datagram:
                locator.hear(Sighting(**datagram), step * PERIOD_S)
        for position in locator.take_positions(step * PERIOD_S):
            room = position.zone
        shown.append(room)
    return shown


def through_slow_nodes(walk):
    return through_nodes(walk, 5.0)


def strongest(walk):
    return [ROOM_OF_GATEWAY[max(each.strengths, key=each.strengths.get)] for each in walk]


def score(walks, method):
    """A room is right if the wearer was in it during the last 10 s. Showing none yet counts as wrong."""
    right = shown_changes = true_changes = 0
    for walk in walks:
        truth, shown = [each.true_room for each in walk], method(walk)
        right += sum(room in truth[max(step - RECENT_STEPS, 0) : step + 1] for step, room in enumerate(shown))
        shown_changes += sum(one != other for one, other in pairwise(filter(None, shown)))
        true_changes += sum(one != other for one, other in pairwise(truth))
    return Score(right / sum(map(len, walks)), shown_changes, true_changes)


if __name__ == "__main__":
    for method in (strongest, located, through_nodes, through_slow_nodes):
        print(method.__name__, score([read_walk(Path(name)) for name in sys.argv[1:]], method))
