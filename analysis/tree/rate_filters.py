"""The three heart-rate filters that Pino (2009) compared.

Each takes the latest beat-to-beat rates, oldest first, and answers for the newest. None drops it.
"""

from collections.abc import Callable, Sequence
from statistics import median

RateFilter = Callable[[Sequence[float]], float | None]

LONGEST_MEMORY = 5
# No heart beats at over 300 a minute, so detections closer than this give no rate.
SHORTEST_INTERVAL_S = 0.2
_FEWEST_FOR_MEDIAN = 3
_LARGEST_JUMP_BPM = 10


def _median(rates_bpm: Sequence[float]) -> float | None:
    """Five is the shortest median that hides one missed or one extra beat. It starts with three."""
    return median(rates_bpm[-LONGEST_MEMORY:]) if len(rates_bpm) >= _FEWEST_FOR_MEDIAN else None


def _unfiltered(rates_bpm: Sequence[float]) -> float | None:
    return rates_bpm[-1]


def _without_jumps(rates_bpm: Sequence[float]) -> float | None:
    """A jump is measured from the rate before, even a dropped one, or a real change would never show."""
    steady = len(rates_bpm) >= 2 and abs(rates_bpm[-1] - rates_bpm[-2]) <= _LARGEST_JUMP_BPM
    return rates_bpm[-1] if steady else None


FILTERS: dict[str, RateFilter] = {"median": _median, "none": _unfiltered, "jumps": _without_jumps}
