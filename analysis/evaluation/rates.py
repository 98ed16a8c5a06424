"""How well each heart-rate filter keeps the spread of the rate."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.evaluation.beats import scored_spans
from analysis.evaluation.reference import LEARNING_S, Reference
from analysis.tree.rate_filters import FILTERS, LONGEST_MEMORY, SHORTEST_INTERVAL_S


@dataclass(frozen=True, slots=True)
class Spread:
    """Add them to pool the rates of several records: `sum(each, Spread())`."""

    count: int = 0
    total: float = 0.0
    squares: float = 0.0

    def __add__(self, other: "Spread") -> "Spread":
        return Spread(self.count + other.count, self.total + other.total, self.squares + other.squares)

    @property
    def deviation_bpm(self) -> float | None:
        if self.count < 2:
            return None
        return math.sqrt(max(self.squares / self.count - (self.total / self.count) ** 2, 0.0))


def rate_spreads(
    reference: Reference, beats_s: ArrayLike, labels: ArrayLike, *, learning_s: float = LEARNING_S
) -> dict[str, Spread]:
    """Pass the rates between consecutive beats labelled N through each filter, where beats are scored."""
    times_s, normal = np.asarray(beats_s, float), np.asarray(labels, str) == "N"
    span_numbers = np.ravel(scored_spans(reference, learning_s)).searchsorted(times_s, side="right")
    intervals_s = np.diff(times_s)
    usable = normal[1:] & normal[:-1] & (intervals_s >= SHORTEST_INTERVAL_S)
    usable &= (np.diff(span_numbers) == 0) & (span_numbers[1:] % 2 == 1)
    rates_bpm = (60 / intervals_s[usable]).tolist()
    recent = [rates_bpm[max(end - LONGEST_MEMORY, 0) : end] for end in range(1, len(rates_bpm) + 1)]
    spreads = {}
    for name, rate_filter in FILTERS.items():
        kept_bpm = np.array([rate_bpm for rate_bpm in map(rate_filter, recent) if rate_bpm is not None])
        spreads[name] = Spread(len(kept_bpm), float(kept_bpm.sum()), float(kept_bpm @ kept_bpm))
    return spreads
