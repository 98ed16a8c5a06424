"""Packs as the API and the pages see them."""

from collections.abc import Iterable

from pydantic import BaseModel

from smart.packs.models import Pack, UnknownPack
from smart.patients.models import Wearing


class PackOut(BaseModel):
    id: int
    number: str
    tag: str | None
    patient: int | None


class UnknownPackOut(BaseModel):
    id: int
    number: str
    address: str
    heard: float


def show_packs(packs: Iterable[Pack]) -> list[PackOut]:
    packs = list(packs)
    wearers = dict(Wearing.objects.filter(pack__in=packs, ended_s=None).values_list("pack_id", "patient_id"))
    return [PackOut(**vars(pack), tag=pack.tag_id, patient=wearers.get(pack.id)) for pack in packs]


def show_unknown_packs(packs: Iterable[UnknownPack]) -> list[UnknownPackOut]:
    return [UnknownPackOut(**vars(pack), heard=pack.heard_s) for pack in packs]
