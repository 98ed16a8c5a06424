"""Where a patient has been: the tracks of the tags on their packs, for as long as they wore each."""

import math
from collections.abc import Iterator

from pydantic import BaseModel

from smart.core import audit_log
from smart.patients.models import Patient, Wearing
from tracking.models import Stay

_SWAP_S = 1.0


class Place(BaseModel):
    zone: str | None
    name: str
    entered: float
    left: float | None


def track_of(patient: Patient) -> list[Place]:
    """Oldest first. Between two places that do not meet, nobody knows where the patient was."""
    places: list[Place] = []
    for wearing in patient.wearings.select_related("pack").order_by("id"):
        for tag_id, from_s, until_s in _tags_worn(wearing):
            for place in _places(tag_id, from_s, until_s):
                last = places[-1] if places else None
                if last and last.zone == place.zone and place.entered - (last.left or math.inf) <= _SWAP_S:
                    last.left = place.left
                else:
                    places.append(place)
    return places


def _tags_worn(wearing: Wearing) -> Iterator[tuple[str, float, float]]:
    """The pack may have another tag by now. The audit log knows which it had when."""
    entries = audit_log.about([f"pack:{wearing.pack.number}"]).order_by("id")
    changes = [
        (at_s, detail["tag"]) for at_s, detail in entries.values_list("at_s", "detail") if "tag" in detail
    ]
    for tag_id, fitted_s, removed_s in audit_log.tags_held(changes, wearing.pack.tag_id):
        from_s, until_s = max(fitted_s, wearing.started_s), min(removed_s, wearing.ended_s or math.inf)
        if from_s < until_s:
            yield tag_id, from_s, until_s


def _places(tag_id: str, from_s: float, until_s: float) -> Iterator[Place]:
    stays = Stay.objects.filter(tag_id=tag_id).order_by("entered_s", "id")
    under_way = stays.filter(entered_s__lt=from_s).reverse()[:1]
    for stay in (*under_way, *stays.filter(entered_s__gte=from_s, entered_s__lt=until_s)):
        left_s = min(stay.left_s or math.inf, until_s)
        if left_s > from_s:
            yield Place(
                zone=stay.zone_id,
                name=stay.zone_name if stay.zone_id else "Open ground",
                entered=max(stay.entered_s, from_s),
                left=left_s if left_s < math.inf else None,
            )
