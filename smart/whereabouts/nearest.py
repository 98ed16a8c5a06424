"""Which free piece of equipment to fetch."""

import math
from typing import NamedTuple

from smart.whereabouts.place import Place
from smart.whereabouts.queries import places_of
from tracking.distances import Distances, Spot
from tracking.equipment_kinds import kind_of
from tracking.models import Equipment


class Candidate(NamedTuple):
    piece: Equipment
    place: Place | None
    # To its last known place. Infinite where there is no known way.
    distance_m: float

    @property
    def is_placed(self) -> bool:
        return self.place is not None and self.place.is_current


def free_equipment(kind: str, start: Spot | None) -> list[Candidate]:
    """The best first. One that may have been carried off comes after all those whose place is sure."""
    wanted = kind_of(kind)
    free = [piece for piece in Equipment.objects.filter(in_use=False) if kind_of(piece.kind) == wanted]
    places, distances = places_of("equipment", [piece.id for piece in free]), Distances(start)
    found = (
        Candidate(each, places.get(each.id), distances.to_last_known(places.get(each.id))) for each in free
    )
    return sorted(found, key=lambda each: (not each.is_placed, each.place is None, each.distance_m))


def may_be_nearer(candidates: list[Candidate]) -> list[Candidate]:
    """Those after the first that cannot be ruled out, because nobody can vouch for their place."""
    best_m = candidates[0].distance_m if candidates else math.inf
    return [
        each
        for each in candidates[1:]
        if not each.is_placed and (each.place is None or each.distance_m < best_m)
    ]
