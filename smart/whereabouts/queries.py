"""Where everybody is now. Each question takes the same few queries for one or for many."""

from collections.abc import Collection
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from smart.core import clock
from smart.patients.models import Patient, Wearing
from smart.staff.models import Caregiver
from smart.whereabouts.models import StatedPlace, TagHolding
from smart.whereabouts.place import HeldTag, Kind, Place, place_of
from tracking.ground import Ground
from tracking.models import Equipment, Stay, Tag


def places_of(kind: Kind, ids: Collection[int]) -> dict[int, Place]:
    """By id. One whose place is unknown is left out, and so is a patient who has been discharged."""
    if not ids:
        return {}
    held, words = held_tags(kind, ids), newest_words(kind, present(kind).filter(id__in=ids))
    ground, now_s = Ground(), clock.now_s()
    found = {id: place_of(kind, held.get(id), words.get(id), ground, now_s) for id in {*held, *words}}
    return {id: place for id, place in found.items() if place}


def last_stated(patient_ids: Collection[int]) -> dict[int, tuple[str, float]]:
    """The name and time of the place last stated for each patient, whether or not it still holds."""
    patients = Patient.objects.filter(id__in=patient_ids)
    words = newest_words("patient", patients, StatedPlace.objects.exclude(zone_id=""))
    names = Ground().zone_names
    return {id: (names.get(word.zone_id, word.zone_name), word.at_s) for id, word in words.items()}


def present(kind: Kind) -> QuerySet[Any]:
    if kind == "patient":
        return Patient.objects.filter(discharged_s=None)
    return Caregiver.objects.all() if kind == "caregiver" else Equipment.objects.all()


def newest_words(
    kind: Kind, holders: QuerySet[Any], among: QuerySet[StatedPlace] | None = None
) -> dict[int, StatedPlace]:
    own = (StatedPlace.objects.all() if among is None else among).filter(**{kind: OuterRef("pk")})
    newest = holders.order_by().annotate(word=Subquery(own.order_by("-at_s", "-id").values("id")[:1]))
    words = StatedPlace.objects.filter(id__in=newest.values("word"))
    return {getattr(word, f"{kind}_id"): word for word in words}


def held_tags(kind: Kind, ids: Collection[int]) -> dict[int, HeldTag]:
    if kind == "patient":
        worn = _with_tag(Wearing.objects.filter(patient__in=ids, ended_s=None), "pack__tag")
        return {each.patient_id: _held(each.pack.tag, each, each.started_s) for each in worn}
    return {each.id: _held(each.tag, each) for each in _with_tag(present(kind).filter(id__in=ids), "tag")}


def _held(tag: Tag, row: Any, worn_since_s: float = 0.0) -> HeldTag:
    return HeldTag(tag, max(worn_since_s, row.fitted_s or 0.0), row.entered_s, bool(row.ended_asleep))


def _with_tag(rows: QuerySet[Any], tag: str) -> QuerySet[Any]:
    holding = TagHolding.objects.filter(tag=OuterRef(tag), ended_s=None)
    stay = Stay.objects.filter(tag=OuterRef(tag)).order_by("-entered_s")
    return (
        rows.filter(**{f"{tag}__isnull": False})
        .select_related(tag)
        .annotate(
            fitted_s=Subquery(holding.values("started_s")[:1]),
            entered_s=Subquery(stay.values("entered_s")[:1]),
            ended_asleep=Subquery(stay.values("ended_asleep")[:1]),
        )
    )
