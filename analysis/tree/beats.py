"""The recent beats of one patient: their width, their spacing and the heart rate."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from analysis.timeline import RATE_HZ
from analysis.tree.rate_filters import SHORTEST_INTERVAL_S, RateFilter

_FEWEST_STEPS = 5
_PEAK_REACH = round(0.05 * RATE_HZ)
_WIDTH_REACH = round(0.14 * RATE_HZ)
_WIDE_S = 0.085
_WIDER_THAN_USUAL = 1.4
_ALIKE_CORRELATION = 0.8


@dataclass(frozen=True, slots=True)
class Complex:
    sample: int
    interval_s: float | None  # Since the beat before, unless a hole lies between or it is impossibly near.
    wide: bool
    ventricular: bool  # Wide, and wider than is usual for this patient.
    alike: bool  # Shaped like the beat before, as noise seldom is.


class BeatHistory:
    def __init__(self, rate_filter: RateFilter) -> None:
        self._rate_filter = rate_filter
        self.recent: deque[Complex] = deque(maxlen=20)
        self._intervals_s: deque[float] = deque(maxlen=10)
        self._usual_widths_s: deque[float] = deque(maxlen=31)
        self._last_sample: int | None = None
        self._last_shape = np.zeros(0)

    def interrupt(self) -> None:
        """Note that beats may have gone unseen."""
        self._last_sample = None

    def forget_rate(self) -> None:
        self._intervals_s.clear()

    def add(self, near: int, smooth_mv: NDArray[np.float64], first_sample: int) -> Complex:
        """Measure the beat detected `near` that sample, in a signal that starts at `first_sample`."""
        centre = min(max(near - first_sample, _WIDTH_REACH + _PEAK_REACH), len(smooth_mv) - _PEAK_REACH - 1)
        around = smooth_mv[centre - _WIDTH_REACH : centre + _WIDTH_REACH]
        level_mv = np.sort(around)[len(around) // 2] / 2
        heights_mv = np.abs(smooth_mv[centre - _PEAK_REACH : centre + _PEAK_REACH + 1] - level_mv)
        peak = centre - _PEAK_REACH + int(heights_mv.argmax())
        shape = smooth_mv[peak - _WIDTH_REACH : peak + _WIDTH_REACH] - level_mv
        width_s = _width_s(shape)
        sample = first_sample + peak

        interval_s = None
        if self._last_sample is not None and sample - self._last_sample >= SHORTEST_INTERVAL_S * RATE_HZ:
            interval_s = (sample - self._last_sample) / RATE_HZ
            self._intervals_s.append(interval_s)
        wide = width_s >= _WIDE_S
        usual_s = median(self._usual_widths_s) if wide and len(self._usual_widths_s) >= 5 else 0.0
        alike = _correlation(shape, self._last_shape) >= _ALIKE_CORRELATION
        # A fast run of wide beats must never become the usual.
        if alike and interval_s is not None and (interval_s > 0.6 or not wide):
            self._usual_widths_s.append(width_s)
        self._last_sample, self._last_shape = sample, shape
        beat = Complex(sample, interval_s, wide, wide and width_s >= _WIDER_THAN_USUAL * usual_s, alike)
        self.recent.append(beat)
        return beat

    def heart_rate_bpm(self) -> float | None:
        """Return the latest rate that the filter let through, among the last ten."""
        rates_bpm = [60 / interval_s for interval_s in self._intervals_s]
        while rates_bpm:
            if (rate_bpm := self._rate_filter(rates_bpm)) is not None:
                return rate_bpm
            rates_bpm.pop()
        return None

    def irregularity_s(self) -> float:
        """Return the standard deviation of the differences between successive intervals."""
        steps_s = [later - earlier for earlier, later in pairwise(self._intervals_s)]
        if len(steps_s) < _FEWEST_STEPS:
            return 0.0
        mean_s = sum(steps_s) / len(steps_s)
        return math.sqrt(sum((step_s - mean_s) ** 2 for step_s in steps_s) / len(steps_s))


def _width_s(shape: NDArray[np.float64]) -> float:
    """Measure between the crossings of a quarter of the peak's height, which ST shifts do not reach."""
    peak_mv = shape[_WIDTH_REACH]
    (outside,) = (shape * peak_mv < peak_mv * peak_mv / 4).nonzero()
    after = int(outside.searchsorted(_WIDTH_REACH))
    start = int(outside[after - 1]) if after else -1
    end = int(outside[after]) if after < len(outside) else len(shape)
    return (end - start - 1) / RATE_HZ


def _correlation(a: NDArray[np.float64], b: NDArray[np.float64]) -> float:
    length = min(len(a), len(b))
    a, b = a[:length], b[:length]
    return float(a @ b) / (math.sqrt(float(a @ a) * float(b @ b)) or 1.0)
