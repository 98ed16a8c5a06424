from collections.abc import Mapping, Sequence

from django.db import transaction

from smart.care.tag_claims import claim_tags
from smart.core import tokens
from smart.core.changes import announce, audit, gathering_changes
from smart.core.edits import Values, check_not_changed_meanwhile, with_old_values
from smart.core.errors import Conflict, NotFound
from smart.core.rows import all_by_id, save_all
from smart.packs.models import Pack, UnknownPack
from smart.packs.numbering import numbered_run
from smart.patients.models import Wearing
from smart.whereabouts.actions import note_tags


def add_pack(number: str, tag_id: str | None, *, actor: str) -> tuple[Pack, str]:
    return add_packs({number: tag_id}, actor=actor)[0]


def add_pack_run(first: str, count: int, first_tag: str | None, *, actor: str) -> list[tuple[Pack, str]]:
    tag_ids = numbered_run(first_tag, count) if first_tag else [None] * count
    return add_packs(dict(zip(numbered_run(first, count), tag_ids, strict=True)), actor=actor)


def add_packs(tag_ids: Mapping[str, str | None], *, actor: str) -> list[tuple[Pack, str]]:
    """`tag_ids` is by number. All are added, or none. Returns each pack with its token."""
    new_tokens = [tokens.new_token() for _ in tag_ids]
    packs = [
        Pack(number=number, tag_id=tag_id or None, token_digest=tokens.digest(token))
        for (number, tag_id), token in zip(tag_ids.items(), new_tokens, strict=True)
    ]
    with transaction.atomic(), gathering_changes():
        _create(packs, actor, "add_pack")
    return list(zip(packs, new_tokens, strict=True))


@transaction.atomic
def retire_pack(number: str, *, actor: str) -> None:
    """Frees its tag and voids its token. Adding a pack of this number brings it back."""
    pack = _locked(number)
    if pack.wearings.filter(ended_s=None).exists():
        raise Conflict(f"Pack {number} is being worn. Swap it or discharge its patient first.")
    audit(actor, "retire_pack", f"pack:{number}", {"tag": pack.tag_id})
    pack.retired, pack.tag, pack.token_digest = True, None, tokens.digest(tokens.new_token())
    pack.save()
    note_tags("pack", [pack])
    announce("packs", pack.id)


@transaction.atomic
def adopt_pack(unknown_id: int, number: str | None, *, actor: str) -> Pack:
    unknown = UnknownPack.objects.select_for_update().filter(id=unknown_id).first()
    if unknown is None:
        raise NotFound("That pack is no longer waiting to be adopted.")
    announce("unknown_packs", unknown.id)
    unknown.delete()
    pack = Pack(number=number or unknown.number, token_digest=unknown.token_digest)
    _create([pack], actor, "adopt_pack")
    return pack


@transaction.atomic
def set_pack_tag(number: str, tag_id: str | None, *, was: Values | None = None, actor: str) -> Pack:
    pack = _locked(number)
    check_not_changed_meanwhile({"tag": pack.tag_id}, {"tag": tag_id}, was)
    return set_pack_tags({pack.id: tag_id}, actor=actor)[0]


@transaction.atomic
def set_pack_tags(tag_ids: Mapping[int, str | None], *, actor: str) -> list[Pack]:
    """`tag_ids` is by the packs' ids."""
    packs = all_by_id(Pack.objects.select_for_update(), tag_ids)
    claim_tags({tag_ids[pack.id]: pack for pack in packs}, actor=actor)
    for pack in packs:
        before, pack.tag_id = {"tag": pack.tag_id}, tag_ids[pack.id] or None
        audit(actor, "set_pack_tag", f"pack:{pack.number}", with_old_values({"tag": pack.tag_id}, before))
    save_all(packs, ["tag"])
    note_tags("pack", packs)
    announce("packs", *tag_ids)
    worn = Wearing.objects.filter(pack__in=tag_ids, ended_s=None)
    announce("patients", *worn.values_list("patient_id", flat=True))
    return packs


@transaction.atomic
def replace_pack_token(number: str, *, actor: str) -> tuple[Pack, str]:
    pack, token = _locked(number), tokens.new_token()
    pack.token_digest = tokens.digest(token)
    pack.save()
    audit(actor, "replace_pack_token", f"pack:{number}")
    return pack, token


def _create(packs: Sequence[Pack], actor: str, action: str) -> None:
    namesakes = Pack.with_retired.select_for_update().filter(number__in=[pack.number for pack in packs])
    retired_ids = {}
    for each in namesakes.order_by("id"):
        if not each.retired:
            raise Conflict(f"There is already a pack {each.number}.", field="number")
        retired_ids[each.number] = each.id
    claim_tags({pack.tag_id: None for pack in packs}, actor=actor)
    for pack in packs:
        pack.pk = retired_ids.get(pack.number)
        audit(actor, action, f"pack:{pack.number}", {"tag": pack.tag_id})
    save_all(packs, ["retired", "token_digest", "tag"])
    note_tags("pack", packs)
    announce("packs", *(pack.id for pack in packs))


def _locked(number: str) -> Pack:
    pack = Pack.objects.select_for_update().filter(number=number).first()
    if pack is None:
        raise NotFound("There is no such pack.")
    return pack
