"""A visit's first, lowest, highest and last vital signs. Each is a sample, and never a step's mean."""

from dataclasses import dataclass

import numpy as np

from smart.chart import trends
from smart.recordings.trend_formats import HIGH, LOW, MEASURES, UNKNOWN


@dataclass(frozen=True)
class Measured:
    value: int
    at: int


@dataclass(frozen=True)
class Extremes:
    """Of equal samples, `lowest` and `highest` are the earliest. Within one second the lower is taken."""

    first: Measured
    lowest: Measured
    highest: Measured
    last: Measured

    def followed_by(self, later: "Extremes") -> "Extremes":
        lowest = min(self.lowest, later.lowest, key=lambda each: each.value)
        highest = max(self.highest, later.highest, key=lambda each: each.value)
        return Extremes(self.first, lowest, highest, later.last)


def extremes_of(patient_id: int) -> dict[str, Extremes | None]:
    """By measure. One that was never measured has None."""
    found: dict[str, Extremes | None] = dict.fromkeys(MEASURES)
    for _, first_s, values in trends.read_seconds([patient_id], range(trends.LATEST_S)):
        for name, own in zip(MEASURES, values, strict=True):
            known = np.flatnonzero(own[HIGH] != UNKNOWN)
            if len(known):
                lowest, highest = known[own[LOW, known].argmin()], known[own[HIGH, known].argmax()]
                chosen = ((LOW, known[0]), (LOW, lowest), (HIGH, highest), (LOW, known[-1]))
                part = Extremes(*(Measured(int(own[side, at]), first_s + int(at)) for side, at in chosen))
                found[name] = earlier.followed_by(part) if (earlier := found[name]) else part
    return found
