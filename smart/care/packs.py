from django.db import transaction

from smart.care.tag_claims import claim_tag
from smart.core import tokens
from smart.core.changes import announce, audit
from smart.core.errors import Conflict, NotFound
from smart.packs.models import Pack, UnknownPack
from smart.packs.numbering import numbered_run


@transaction.atomic
def add_pack(number: str, tag_id: str | None, *, actor: str) -> tuple[Pack, str]:
    token = tokens.new_token()
    return _create(number, tag_id, tokens.digest(token), actor, "add_pack"), token


@transaction.atomic
def add_pack_run(first: str, count: int, first_tag: str | None, *, actor: str) -> list[tuple[Pack, str]]:
    """All are added, or none."""
    tag_ids = numbered_run(first_tag, count) if first_tag else [None] * count
    numbers = numbered_run(first, count)
    return [add_pack(number, tag_id, actor=actor) for number, tag_id in zip(numbers, tag_ids, strict=True)]


@transaction.atomic
def retire_pack(number: str, *, actor: str) -> None:
    """Frees its tag and voids its token. Adding a pack of this number brings it back."""
    pack = _locked(number)
    if pack.wearings.filter(ended_s=None).exists():
        raise Conflict(f"Pack {number} is being worn. Swap it or discharge its patient first.")
    audit(actor, "retire_pack", f"pack:{number}", {"tag": pack.tag_id})
    pack.retired, pack.tag, pack.token_digest = True, None, tokens.digest(tokens.new_token())
    pack.save()
    announce("packs", pack.id)


@transaction.atomic
def adopt_pack(unknown_id: int, number: str | None, *, actor: str) -> Pack:
    unknown = UnknownPack.objects.select_for_update().filter(id=unknown_id).first()
    if unknown is None:
        raise NotFound("That pack is no longer waiting to be adopted.")
    announce("unknown_packs", unknown.id)
    unknown.delete()
    return _create(number or unknown.number, None, unknown.token_digest, actor, "adopt_pack")


@transaction.atomic
def set_pack_tag(number: str, tag_id: str | None, *, actor: str) -> Pack:
    pack = _locked(number)
    pack.tag = claim_tag(tag_id, holder=pack, actor=actor)
    pack.save()
    audit(actor, "set_pack_tag", f"pack:{number}", {"tag": tag_id})
    announce("packs", pack.id)
    announce("patients", *pack.wearings.filter(ended_s=None).values_list("patient_id", flat=True))
    return pack


@transaction.atomic
def replace_pack_token(number: str, *, actor: str) -> tuple[Pack, str]:
    pack, token = _locked(number), tokens.new_token()
    pack.token_digest = tokens.digest(token)
    pack.save()
    audit(actor, "replace_pack_token", f"pack:{number}")
    return pack, token


def _create(number: str, tag_id: str | None, token_digest: str, actor: str, action: str) -> Pack:
    if Pack.objects.filter(number=number).exists():
        raise Conflict(f"There is already a pack {number}.")
    pack = Pack.with_retired.filter(number=number, retired=True).first() or Pack(number=number)
    pack.retired, pack.token_digest, pack.tag = False, token_digest, claim_tag(tag_id, actor=actor)
    pack.save()
    audit(actor, action, f"pack:{number}", {"tag": tag_id})
    announce("packs", pack.id)
    return pack


def _locked(number: str) -> Pack:
    pack = Pack.objects.select_for_update().filter(number=number).first()
    if pack is None:
        raise NotFound("There is no such pack.")
    return pack
