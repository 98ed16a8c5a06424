"""Knowing a pack by its token, and noting those that are not known."""

from django.db import transaction

from smart.core import clock, tokens
from smart.core.changes import announce
from smart.packs.models import Pack, UnknownPack

MIN_OWN_TOKEN_LENGTH = 20
MAX_UNKNOWN_PACKS = 50
_UNKNOWN_PACK_REFRESH_S = 30.0
_UNKNOWN_PACK_KEPT_S = 600.0


def recognise_pack(token: str, claimed_number: str, address: str) -> Pack | None:
    """Find the pack that a token belongs to. A stranger is put before the operator, to adopt or ignore."""
    digest, now_s = tokens.digest(token), clock.now_s()
    if pack := Pack.objects.filter(token_digest=digest).first():
        return pack
    if len(token) < MIN_OWN_TOKEN_LENGTH:
        return None
    heard_s = dict(UnknownPack.objects.values_list("token_digest", "heard_s"))
    is_full = digest not in heard_s and len(heard_s) >= MAX_UNKNOWN_PACKS
    if is_full or now_s - heard_s.get(digest, 0.0) < _UNKNOWN_PACK_REFRESH_S:
        return None
    usable = claimed_number.isalnum() and len(claimed_number) <= 64
    number = claimed_number if usable else digest[:6]
    with transaction.atomic():
        unknown, _ = UnknownPack.objects.update_or_create(
            token_digest=digest, defaults={"number": number, "address": address[:64], "heard_s": now_s}
        )
        announce("unknown_packs", unknown.id)
    return None


@transaction.atomic
def forget_unknown_packs(now_s: float) -> None:
    gone = UnknownPack.objects.filter(heard_s__lt=now_s - _UNKNOWN_PACK_KEPT_S)
    announce("unknown_packs", *gone.values_list("id", flat=True))
    gone.delete()
