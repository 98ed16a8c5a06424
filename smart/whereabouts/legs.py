"""The rule of `place.py`, over time: the stays of the tags that somebody held, and the words about them."""

import bisect
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from smart.whereabouts.models import StatedPlace
from smart.whereabouts.place import Kind, Source, lapses_s

Span = tuple[float, float]


class Leg(NamedTuple):
    """A time in one zone, or on open ground. `until_s` is infinite while it lasts."""

    zone_id: str | None
    zone_name: str
    from_s: float
    until_s: float
    source: Source
    tag_id: str | None = None
    by: str | None = None


class Holding(NamedTuple):
    tag_id: str
    from_s: float
    until_s: float


def stays_within(stays: Sequence[Leg], from_s: float, until_s: float) -> Iterator[Leg]:
    """`stays` are one tag's, oldest first. They are given whole."""
    first = max(0, bisect.bisect_left(stays, from_s, key=lambda stay: stay.from_s) - 1)
    begun = stays[first : bisect.bisect_left(stays, until_s, key=lambda stay: stay.from_s)]
    return (stay for stay in begun if stay.until_s > from_s or stay.from_s >= from_s)


def legs_of(kind: Kind, stays: Iterable[tuple[Leg, Holding]], words: Sequence[StatedPlace]) -> list[Leg]:
    """Oldest first, as `words` must be. No two overlap."""
    by_tag, moves_s = [], []
    for stay, held in stays:
        by_tag.append(clipped(stay, held.from_s, held.until_s))
        if stay.from_s >= held.from_s:
            moves_s.append(stay.from_s)
    stated = list(_stated_legs(kind, words, sorted(moves_s)))
    left_over = outside(by_tag, [(leg.from_s, leg.until_s) for leg in stated])
    return sorted([*left_over, *stated], key=lambda leg: (leg.from_s, leg.until_s))


def outside(legs: Iterable[Leg], spans: Sequence[Span]) -> list[Leg]:
    """The parts of the legs that lie in none of the spans, which are in order and do not overlap."""
    return [part for leg in legs for part in _outside(leg, spans)]


def clipped(leg: Leg, from_s: float, until_s: float) -> Leg:
    return leg._replace(from_s=max(leg.from_s, from_s), until_s=min(leg.until_s, until_s))


def _stated_legs(kind: Kind, words: Sequence[StatedPlace], moves_s: list[float]) -> Iterator[Leg]:
    next_words_s = [*(word.at_s for word in words[1:]), math.inf]
    for word, next_word_s in zip(words, next_words_s, strict=False):
        later = bisect.bisect_right(moves_s, word.at_s)
        until_s = min(next_word_s, lapses_s(kind, word), *moves_s[later : later + 1])
        if word.zone_id and word.at_s < until_s:
            yield Leg(word.zone_id, word.zone_name, word.at_s, until_s, "stated", by=word.by)


def _outside(leg: Leg, spans: Sequence[Span]) -> Iterator[Leg]:
    for from_s, until_s in spans[bisect.bisect_right(spans, leg.from_s, key=lambda span: span[1]) :]:
        if from_s >= leg.until_s:
            break
        if leg.from_s < from_s:
            yield leg._replace(until_s=from_s)
        if leg.until_s <= until_s:
            return
        leg = leg._replace(from_s=until_s)
    yield leg
