from collections.abc import Mapping

from smart.core.errors import Conflict
from smart.packs.models import Pack
from smart.staff.models import Caregiver
from tracking.actions import register_tags
from tracking.models import Equipment, Tag

Holder = Pack | Caregiver | Equipment


def claim_tag(tag_id: str | None, *, holder: Holder | None = None, actor: str) -> Tag | None:
    """Register a tag for a pack, a caregiver or equipment. One tag cannot say where two things are."""
    if not tag_id:
        return None
    claim_tags({tag_id: holder}, actor=actor)
    return Tag.objects.get(pk=tag_id.strip())


def claim_tags(wanted: Mapping[str | None, Holder | None], *, actor: str) -> None:
    """`wanted` has each tag, and whoever may have it already."""
    holders: dict[str | None, Holder | None] = {key.strip(): each for key, each in wanted.items() if key}
    register_tags(list(filter(None, holders)), actor=actor)
    for pack in Pack.objects.filter(tag__in=holders):
        if pack != holders[pack.tag_id]:
            raise Conflict(f"Tag {pack.tag_id} is already on pack {pack.number}.", field="tag")
    for caregiver in Caregiver.objects.filter(tag__in=holders):
        if caregiver != holders[caregiver.tag_id]:
            raise Conflict(f"Tag {caregiver.tag_id} is already worn by {caregiver.name}.", field="tag")
    for equipment in Equipment.objects.filter(tag__in=holders):
        if equipment != holders[equipment.tag_id]:
            raise Conflict(f"Tag {equipment.tag_id} is already on {equipment.name}.", field="tag")
