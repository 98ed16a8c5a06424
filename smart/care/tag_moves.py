from typing import Literal

from django.db import transaction

from smart.care.caregivers import update_caregiver
from smart.care.packs import set_pack_tag
from smart.core.errors import Forbidden, NotFound
from smart.packs.models import Pack
from smart.staff.models import Caregiver
from tracking.actions import register_tag, update_equipment
from tracking.models import Equipment

HolderKind = Literal["pack", "caregiver", "equipment"]
_Holder = Pack | Caregiver | Equipment
_MODELS: dict[HolderKind, type[_Holder]] = {"pack": Pack, "caregiver": Caregiver, "equipment": Equipment}


@transaction.atomic
def move_tag(tag_id: str, to: tuple[HolderKind, int] | None, *, is_administrator: bool, actor: str) -> None:
    """Take a tag off whatever has it, and put it on `to`. A tag that was only heard is adopted."""
    tag = register_tag(tag_id, actor=actor)
    moves: list[tuple[_Holder, str | None]] = [
        (holder, None) for model in _MODELS.values() for holder in model.objects.filter(tag=tag)
    ]
    if to is not None:
        receiver = _MODELS[to[0]].objects.filter(pk=to[1]).first()
        if receiver is None:
            raise NotFound(f"There is no such {to[0]}.")
        moves.append((receiver, tag.pk))
    for holder, new_tag_id in moves:
        if isinstance(holder, Pack):
            set_pack_tag(holder.number, new_tag_id, actor=actor)
        elif isinstance(holder, Equipment):
            update_equipment(holder.id, holder.name, holder.kind, new_tag_id, actor=actor)
        elif is_administrator:
            update_caregiver(holder.id, {"tag": new_tag_id}, actor=actor)
        else:
            raise Forbidden("Only an administrator may change a caregiver's tag.")
