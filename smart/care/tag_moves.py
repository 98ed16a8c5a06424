from typing import Literal

from django.db import transaction

from smart.care.caregivers import update_caregiver
from smart.care.packs import set_pack_tag
from smart.core.edits import Values, check_not_changed_meanwhile
from smart.core.errors import Conflict, Forbidden, NotFound
from smart.core.write_lock import lock_ward
from smart.packs.models import Pack
from smart.staff.models import Caregiver
from tracking.actions import register_tag, update_equipment
from tracking.models import Equipment

HolderKind = Literal["pack", "caregiver", "equipment"]
_Holder = Pack | Caregiver | Equipment
_MODELS: dict[HolderKind, type[_Holder]] = {"pack": Pack, "caregiver": Caregiver, "equipment": Equipment}


@transaction.atomic
def move_tag(
    tag_id: str,
    to: tuple[HolderKind, int] | None,
    *,
    was: Values | None = None,
    is_administrator: bool,
    actor: str,
) -> None:
    """Take a tag off whatever has it, and put it on `to`. A tag that was only heard is adopted.

    `was` may have the `holder` that the caller saw, as "pack:3" or None. Then `to` never loses a tag.
    """
    lock_ward()
    tag = register_tag(tag_id, actor=actor)
    holders = {
        f"{kind}:{each.pk}": each for kind, model in _MODELS.items() for each in model.objects.filter(tag=tag)
    }
    wanted = to and f"{to[0]}:{to[1]}"
    check_not_changed_meanwhile({"holder": next(iter(holders), None)}, {"holder": wanted}, was)
    moves: list[tuple[_Holder, str | None]] = [(each, None) for key, each in holders.items() if key != wanted]
    if to is not None:
        receiver = _MODELS[to[0]].objects.filter(pk=to[1]).first()
        if receiver is None:
            raise NotFound(f"There is no such {to[0]}.")
        if was and receiver.tag_id not in (None, tag.pk):
            raise Conflict(f"That one has been given tag {receiver.tag_id} meanwhile.", field="holder")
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
