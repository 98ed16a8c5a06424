"""What has been heard and is not yet stored. Its size depends on the devices, not on how long it waits."""

from collections import defaultdict, deque
from dataclasses import replace

from tracking.locator import Position

MAX_WAITING_MOVES = 100


class Batch:
    def __init__(self) -> None:
        self.positions: dict[str, deque[Position]] = defaultdict(lambda: deque(maxlen=MAX_WAITING_MOVES))
        self.detectors_heard_s: dict[str, float] = {}
        self.heartbeats: set[str] = set()

    def __bool__(self) -> bool:
        return bool(self.positions or self.detectors_heard_s)

    def add(self, position: Position) -> None:
        waiting = self.positions[position.tag]
        if waiting and position.battery_low is None:
            position = replace(position, battery_low=waiting[-1].battery_low)
        if waiting and waiting[-1].zone == position.zone:
            position = replace(position, since_s=waiting.pop().since_s)
        waiting.append(position)

    def extend(self, later: "Batch") -> None:
        for positions in later.positions.values():
            for position in positions:
                self.add(position)
        self.detectors_heard_s |= later.detectors_heard_s
        self.heartbeats |= later.heartbeats
