"""Tags, and the people who carry them about the floor."""

import math
import random
from collections.abc import Mapping
from typing import Any

from smart.simulation import floor

_WALKING_M_PER_S = 0.8
_TRANSMIT_EVERY_S = 5.0
_REST_S = (30.0, 240.0)

# How likely each zone is to be the next place to go.
PATIENT_HAUNTS = {
    "seating-east": 10,
    "seating-west": 10,
    "overflow": 6,
    "family": 4,
    "registration": 1,
    "triage-1": 1,
    "triage-2": 1,
    "triage-3": 1,
    "restroom-1": 1,
    "restroom-2": 1,
}
STAFF_HAUNTS = dict.fromkeys(
    ("triage-1", "triage-2", "triage-3", "registration", "ed-door", "seating-east", "seating-west"), 1
)


class Walker:
    """Rests, walks to one of its haunts, and rests again. With no haunts it stays where it is sent."""

    def __init__(self, zone: str, haunts: Mapping[str, int], chance: random.Random) -> None:
        self.haunts = haunts
        self.point = floor.spot_in(zone, chance)
        self._chance = chance
        self._route: list[floor.Point] = []
        self._rest_s = chance.uniform(0, _REST_S[1])
        self._until_transmission_s = chance.uniform(0, 2)

    def go_to(self, point: floor.Point) -> None:
        self._route = floor.route(self.point, point)

    def wander(self) -> None:
        self.go_to(floor.spot_in(pick_zone(self.haunts, self._chance), self._chance))

    def stop(self) -> None:
        self._route = []

    def advance(self, step_s: float) -> None:
        self._until_transmission_s -= step_s
        if self._route:
            self._step(_WALKING_M_PER_S * step_s)
        elif self.haunts:
            self._rest_s -= step_s
            if self._rest_s <= 0:
                self._rest_s = self._chance.uniform(*_REST_S)
                self.wander()

    def sightings(self, tag: str, *, worn: bool) -> list[dict[str, Any]]:
        """Return a datagram for each detector that hears the tag, if it is time for it to transmit."""
        if self._until_transmission_s > 0:
            return []
        self._until_transmission_s = _TRANSMIT_EVERY_S + self._chance.uniform(-0.4, 0.2)
        return [
            {
                "detector": detector,
                "tag": tag,
                "state": "moving" if worn or self._route else "sleepy",
                "strength": round(strength, 1),
                "confidence": round(min(0.99, 0.4 + strength / 600), 2),
                "battery_low": False,
            }
            for detector, strength in floor.hearings(self.point, self._chance).items()
        ]

    def _step(self, reach_m: float) -> None:
        (x, y), (to_x, to_y) = self.point, self._route[0]
        distance_m = math.dist(self.point, self._route[0])
        if distance_m <= reach_m:
            self.point = self._route.pop(0)
        else:
            self.point = (x + (to_x - x) * reach_m / distance_m, y + (to_y - y) * reach_m / distance_m)


def pick_zone(haunts: Mapping[str, int], chance: random.Random) -> str:
    return chance.choices(list(haunts), list(haunts.values()))[0]
