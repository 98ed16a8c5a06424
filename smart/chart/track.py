"""Where a patient has been."""

import math

from pydantic import BaseModel

from smart.patients.models import Patient
from smart.whereabouts.history import patients_legs
from smart.whereabouts.legs import Leg
from smart.whereabouts.place import Source
from tracking.ground import Ground

_SWAP_S = 1.0


class Place(BaseModel):
    """`source` and `by` say how the arrival was known."""

    zone: str | None
    name: str
    entered: float
    left: float | None
    source: Source
    by: str | None


def track_of(patient: Patient) -> list[Place]:
    """Oldest first. Between two places that do not meet, nobody knows where the patient was.

    A past place has the name that it had then, and the present one its name now.
    """
    places: list[Place] = []
    for leg in patients_legs(patient):
        left_s = leg.until_s if leg.until_s < math.inf else None
        if places and _goes_on(places[-1], leg):
            if leg.from_s - places[-1].entered < _SWAP_S:
                places[-1].source, places[-1].by = leg.source, leg.by
            places[-1].left = left_s
        else:
            how = {"source": leg.source, "by": leg.by}
            places.append(Place(zone=leg.zone_id, name=leg.zone_name, entered=leg.from_s, left=left_s, **how))
    if places and places[-1].left is None:
        places[-1].name = Ground().name_of(places[-1].zone, None) or places[-1].name
    return places


def _goes_on(last: Place, leg: Leg) -> bool:
    return last.zone == leg.zone_id and leg.from_s - (last.left or math.inf) <= _SWAP_S
