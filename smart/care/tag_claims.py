from smart.core.errors import Conflict
from smart.packs.models import Pack
from smart.staff.models import Caregiver
from tracking.actions import register_tag
from tracking.models import Equipment, Tag


def claim_tag(
    tag_id: str | None, *, holder: Pack | Caregiver | Equipment | None = None, actor: str
) -> Tag | None:
    """Register a tag for a pack, a caregiver or equipment. One tag cannot say where two things are."""
    if not tag_id:
        return None
    tag = register_tag(tag_id, actor=actor)
    if (pack := Pack.objects.filter(tag=tag).first()) and pack != holder:
        raise Conflict(f"Tag {tag.pk} is already on pack {pack.number}.")
    if (caregiver := Caregiver.objects.filter(tag=tag).first()) and caregiver != holder:
        raise Conflict(f"Tag {tag.pk} is already worn by {caregiver.name}.")
    if (equipment := Equipment.objects.filter(tag=tag).first()) and equipment != holder:
        raise Conflict(f"Tag {tag.pk} is already on {equipment.name}.")
    return tag
