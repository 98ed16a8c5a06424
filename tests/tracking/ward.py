"""Four rooms in a row, 10 m apart, and an annex with no door. Each has a detector of its own name."""

from tracking import store
from tracking.batch import Batch
from tracking.locator import Position
from tracking.spec import Tuning

ROOMS = ["lounge", "corridor", "clinic", "porch"]


def ward(**more):
    zones = [
        {
            "id": room,
            "name": room.title(),
            "polygon": [[10 * n, 0], [10 * n + 10, 0], [10 * n + 10, 6], [10 * n, 6]],
            "neighbours": ROOMS[n + 1 : n + 2],
        }
        for n, room in enumerate([*ROOMS, "annex"])
    ]
    detectors = [{"id": zone["id"], "zone": zone["id"]} for zone in zones]
    return {"name": "Ward", "zones": zones, "detectors": detectors} | more


def place(tag, zone, at_s, state="moving", battery_low=None):
    batch = Batch()
    batch.add(Position(tag, zone, state, battery_low, at_s, at_s))
    store.write_batch(batch, Tuning())


def hear_detector(detector, at_s, heartbeat):
    batch = Batch()
    batch.detectors_heard_s[detector] = at_s
    if heartbeat:
        batch.heartbeats.add(detector)
    store.write_batch(batch, Tuning())
