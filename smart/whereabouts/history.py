"""Where everybody has been."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet, Subquery

from smart.core.spans import touching
from smart.patients.models import Absence, Patient, Wearing
from smart.whereabouts.legs import Holding, Leg, Span, clipped, legs_of, outside, stays_within
from smart.whereabouts.models import StatedPlace, TagHolding
from smart.whereabouts.place import OPEN_GROUND, Kind
from smart.whereabouts.queries import newest_words, present
from tracking.models import Stay, Waypoint

_StaysByTag = dict[str | None, list[Leg]]


def patients_legs(patient: Patient) -> list[Leg]:
    """The whole visit, oldest first. A tag that was heard only once gives a leg of no length."""
    legs = legs_of("patient", patients_stays(patient), list(patient.stated_places.order_by("at_s", "id")))
    return outside(legs, _away(Patient.objects.filter(id=patient.id))[patient.id])


def patients_stays(patient: Patient) -> Iterator[tuple[Leg, Holding]]:
    for held in _worn_tags(patient.wearings.all())[patient.id]:
        own = Stay.objects.filter(tag_id=held.tag_id).order_by("entered_s", "id")
        under_way = _as_legs(own.filter(entered_s__lt=held.from_s).reverse())[:1]
        begun = _as_legs(own.filter(entered_s__gte=held.from_s, entered_s__lt=held.until_s))
        for stay in stays_within([_leg(*row) for row in (*under_way, *begun)], held.from_s, held.until_s):
            yield stay, held


class History:
    """Everybody in one period, in a fixed number of queries."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self._start_s, self._end_s = start_s, end_s
        self._stays: _StaysByTag = defaultdict(list)
        stays = self._touching(Stay.objects.all(), "entered_s", "left_s").order_by("entered_s", "id")
        for row in _as_legs(stays):
            stay = _leg(*row)
            self._stays[stay.tag_id].append(stay)

    def legs(self, kind: Kind) -> dict[int, list[Leg]]:
        """By id, oldest first, and cut to the period."""
        if kind == "patient":
            holders = self._touching(Patient.objects.all(), "enrolled_s", "discharged_s")
            holdings = _worn_tags(self._touching(Wearing.objects.all(), "started_s", "ended_s"))
            away = _away(holders)
        else:
            holders, away = present(kind), {}
            holdings = _holdings(kind, self._touching(TagHolding.objects.all(), "started_s", "ended_s"))
        words = self._words(kind, holders)
        stays = self._with_rests(holdings) if kind == "equipment" else self._stays
        found: dict[int, list[Leg]] = defaultdict(list)
        for id in sorted({*holdings, *words}):
            whole = legs_of(kind, _stays_of(stays, holdings[id]), words[id])
            cut = (clipped(leg, self._start_s, self._end_s) for leg in outside(whole, away.get(id, [])))
            found[id] = [leg for leg in cut if leg.from_s < leg.until_s]
        return found

    def _with_rests(self, holdings: Mapping[int, list[Holding]]) -> _StaysByTag:
        """Equipment stays where its tag fell asleep, until that is next heard."""
        tag_ids = {held.tag_id for own in holdings.values() for held in own}
        later = Stay.objects.filter(tag=OuterRef("tag"), entered_s__gt=OuterRef("entered_s"))
        rests = Stay.objects.filter(tag__in=tag_ids, ended_asleep=True).annotate(
            woke_s=Subquery(later.order_by("entered_s").values("entered_s")[:1])
        )
        by_start = {tag_id: {stay.from_s: stay for stay in self._stays[tag_id]} for tag_id in tag_ids}
        for row in _as_legs(self._touching(rests, "entered_s", "woke_s"), until="woke_s"):
            rest = _leg(*row)
            by_start[rest.tag_id or ""][rest.from_s] = rest
        return {tag_id: [own[from_s] for from_s in sorted(own)] for tag_id, own in by_start.items()}

    def _words(self, kind: Kind, holders: QuerySet[Any]) -> Mapping[int, list[StatedPlace]]:
        earlier = newest_words(kind, holders, StatedPlace.objects.filter(at_s__lt=self._start_s))
        words: dict[int, list[StatedPlace]] = defaultdict(list, {id: [word] for id, word in earlier.items()})
        during = StatedPlace.objects.filter(at_s__gte=self._start_s, at_s__lt=self._end_s)
        for word in during.order_by("at_s", "id"):
            if (id := getattr(word, f"{kind}_id")) is not None:
                words[id].append(word)
        return words

    def _touching(self, rows: QuerySet[Any], from_column: str, until_column: str) -> QuerySet[Any]:
        return touching(rows, from_column, until_column, self._start_s, self._end_s)


def _stays_of(stays: _StaysByTag, holdings: Sequence[Holding]) -> Iterator[tuple[Leg, Holding]]:
    for held in holdings:
        for stay in stays_within(stays[held.tag_id], held.from_s, held.until_s):
            yield stay, held


def _away(patients: QuerySet[Patient]) -> Mapping[int, list[Span]]:
    """By patient: the times after a discharge, when no word about them holds."""
    spans = defaultdict(list)
    absences = Absence.objects.filter(patient__in=patients).order_by("discharged_s")
    for id, left_s, back_s in absences.values_list("patient", "discharged_s", "readmitted_s"):
        spans[id].append((left_s, back_s))
    for id, discharged_s in patients.values_list("id", "discharged_s"):
        if discharged_s is not None:
            spans[id].append((discharged_s, math.inf))
    return spans


def _worn_tags(wearings: QuerySet[Wearing]) -> Mapping[int, list[Holding]]:
    """By patient: each tag that was on a pack while they wore it."""
    on_packs = _holdings("pack", TagHolding.objects.filter(pack__in=wearings.values("pack")))
    worn = defaultdict(list)
    for patient_id, pack_id, started_s, ended_s in wearings.values_list(
        "patient", "pack", "started_s", "ended_s"
    ):
        for tag_id, fitted_s, removed_s in on_packs[pack_id]:
            from_s, until_s = max(fitted_s, started_s), min(removed_s, ended_s or math.inf)
            if from_s < until_s:
                worn[patient_id].append(Holding(tag_id, from_s, until_s))
    return worn


def _holdings(holder: str, rows: QuerySet[TagHolding]) -> Mapping[int, list[Holding]]:
    found = defaultdict(list)
    for id, tag_id, started_s, ended_s in rows.values_list(holder, "tag", "started_s", "ended_s"):
        if id is not None:
            found[id].append(Holding(tag_id, started_s, ended_s or math.inf))
    return found


def _as_legs(stays: QuerySet[Stay], until: str = "left_s") -> Any:
    by_gps = Exists(Waypoint.objects.filter(tag=OuterRef("tag"), at_s=OuterRef("entered_s")))
    return stays.values_list("tag", "zone", "zone_name", "entered_s", until, by_gps)


def _leg(
    tag_id: str, zone_id: str | None, name: str, entered_s: float, left_s: float | None, by_gps: bool
) -> Leg:
    name = name if zone_id else OPEN_GROUND
    return Leg(zone_id, name, entered_s, left_s or math.inf, "gps" if by_gps else "tag", tag_id)
