"""aSQRS: the slope detector of Engelse and Zeelenberg (1979), made adaptive by Pino (2009).

The ECG passes through [1 4 6 4 1 -1 -4 -6 -4 -1]. A threshold crossing opens a decision, which closes
160 ms after its last crossing. Two to four crossings of alternate sign are a beat; more are an artefact.

Departures from the source:
- The signal is first resampled to 250 Hz and freed of 60 Hz hum, so one filter serves every pack.
- Only the filter's turning points are visited, not each sample.
- The threshold has a floor, or a quiet baseline would in time be read as beats.
"""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from analysis.timeline import RATE_HZ

SMALLEST_SLOPE_MV = 0.03
_IDLE_S = 1
_TRAINED_S = 3
_DECISION_SAMPLES = round(0.16 * RATE_HZ)
_MOST_CROSSINGS = 4
_PEAK_DECAY_PER_S = 0.85


@dataclass(slots=True)
class Detections:
    """Beats are sample numbers, counted from the detector's start."""

    beats: list[int] = field(default_factory=list)
    artefacts: int = 0


class Asqrs:
    def __init__(self) -> None:
        self._seconds = 0
        self._peak_mv = 0.0
        self._threshold_mv = SMALLEST_SLOPE_MV
        self._last_change = 0
        self._crossings = 0
        self._rising = False
        self._last_crossing = 0
        self._steepest = 0
        self._steepest_mv = 0.0

    @property
    def trained(self) -> bool:
        return self._seconds > _TRAINED_S

    def expect(self, slope_mv: float) -> None:
        """Retrain at once, for beats of this slope."""
        self._peak_mv = slope_mv
        self._set_threshold(slope_mv / 4)

    def step(self, turns_mv: NDArray[np.float64]) -> Detections:
        """Take one second of the filter's output, zeroed but for its turning points."""
        start = self._seconds * RATE_HZ
        self._seconds += 1
        found = Detections()
        sizes_mv = np.abs(turns_mv)
        if not self.trained:
            if self._seconds > _IDLE_S:
                self.expect(max(self._peak_mv, float(sizes_mv.max())))
            self._last_change = start + RATE_HZ
            return found
        self._peak_mv *= _PEAK_DECAY_PER_S
        (offsets,) = (sizes_mv > self._threshold_mv / 2).nonzero()
        for offset, slope_mv in zip(offsets.tolist(), turns_mv[offsets].tolist(), strict=True):
            self._close_decision(start + offset, found)
            if abs(slope_mv) > self._threshold_mv:
                self._cross(start + offset, slope_mv, found)
        self._close_decision(start + RATE_HZ, found)
        if start + RATE_HZ - self._last_change >= 2 * RATE_HZ:
            self._set_threshold(self._threshold_mv * 15 / 16)
            self._last_change += 2 * RATE_HZ
        return found

    def _cross(self, sample: int, slope_mv: float, found: Detections) -> None:
        if not self._crossings or abs(slope_mv) > self._steepest_mv:
            self._steepest, self._steepest_mv = sample, abs(slope_mv)
        if self._crossings and self._rising == (slope_mv > 0):
            return
        self._crossings += 1
        self._rising, self._last_crossing = slope_mv > 0, sample
        if self._crossings % (_MOST_CROSSINGS + 1) == 0:
            found.artefacts += 1
            self._set_threshold(self._threshold_mv * 17 / 16)
            self._last_change = sample

    def _close_decision(self, sample: int, found: Detections) -> None:
        if not self._crossings or sample - self._last_crossing <= _DECISION_SAMPLES:
            return
        if 2 <= self._crossings <= _MOST_CROSSINGS:
            found.beats.append(self._steepest)
            self._peak_mv = max(self._peak_mv, self._steepest_mv)
            self._set_threshold(self._threshold_mv + (self._peak_mv / 4 - self._threshold_mv) / 8)
            self._last_change = sample
        self._crossings = 0

    def _set_threshold(self, threshold_mv: float) -> None:
        self._threshold_mv = max(threshold_mv, SMALLEST_SLOPE_MV)
