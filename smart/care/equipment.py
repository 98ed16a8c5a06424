"""Equipment belongs to `tracking`, which cannot know that a pack or a caregiver has its tag."""

from typing import Any

from django.db import transaction

from smart.care.tag_claims import claim_tag
from smart.core.edits import Values, check_not_changed_meanwhile
from smart.core.errors import Refused
from smart.shown.places import show_equipment
from smart.whereabouts import actions as whereabouts
from smart.whereabouts.queries import places_of
from tracking import actions as tracking
from tracking.models import Equipment


@transaction.atomic
def add_equipment(
    name: str, kind: str, tag_id: str | None, zone_id: str | None = None, *, actor: str
) -> Equipment:
    """`zone_id` is where it is kept, which holds until its tag is heard."""
    claim_tag(tag_id, actor=actor)
    piece = tracking.add_equipment(name, kind, tag_id, actor=actor)
    if zone_id:
        whereabouts.state_place("equipment", piece.id, zone_id, actor=actor)
    return piece


@transaction.atomic
def change_equipment(
    equipment_id: int, changes: dict[str, Any], *, was: Values | None = None, actor: str
) -> Equipment:
    piece = Equipment.objects.select_for_update().filter(id=equipment_id).first()
    if piece is None:
        raise Refused(f"There is no equipment number {equipment_id}.")
    place = places_of("equipment", [piece.id]).get(piece.id)
    kept_in = place.zone_id if place and place.source == "stated" else None
    check_not_changed_meanwhile(show_equipment([piece])[0].model_dump() | {"zone": kept_in}, changes, was)
    if changes.keys() - {"in_use", "zone"}:
        tag_id = changes.get("tag", piece.tag_id)
        claim_tag(tag_id, holder=piece, actor=actor)
        name, kind = changes.get("name") or piece.name, changes.get("kind") or piece.kind
        piece = tracking.update_equipment(piece.id, name, kind, tag_id, actor=actor)
    if changes.get("zone"):
        whereabouts.state_place("equipment", piece.id, changes["zone"], actor=actor)
    elif "zone" in changes and kept_in:
        whereabouts.withdraw_place("equipment", piece.id, actor=actor)
    if changes.get("in_use") is not None:
        piece = tracking.set_equipment_in_use(piece.id, changes["in_use"], actor=actor)
    return piece
