"""SQRS, the slope detector of Engelse and Zeelenberg (1979), and aSQRS, Pino's adaptive form (2009)."""

import math

import numpy as np

from analysis.timeline import RATE_HZ
from analysis.tree.detector import Detections
from analysis.tree.waveform import SLOPE_LAG, Filtered, Waveform

SMALLEST_SLOPE_MV = 0.03
_IDLE_S = 1
_TRAINED_S = 3
_BEAT_SAMPLES = round(0.16 * RATE_HZ)
_ARTEFACT_SAMPLES = round(0.2 * RATE_HZ)
_MOST_CROSSINGS = 4
_PEAK_DECAY_PER_S = 0.85


class Sqrs:
    """The ECG passes through [1 4 6 4 1 -1 -4 -6 -4 -1], and a threshold crossing opens a decision.

    Two to four crossings of alternate sign, each within 160 ms of the last, are a beat, which moves the
    threshold toward a quarter of the steepest beat so far. Every fifth is an artefact, which raises it by
    1/16 and keeps the decision open for 200 ms. Each 2 s without either lowers it by 1/16.

    Departures from the source:
    - The signal is first resampled to 250 Hz and freed of baseline and 60 Hz hum, so one filter serves
      every pack.
    - Only the filter's turning points are visited, not each sample.
    - The threshold has a floor, or a quiet baseline would in time be read as beats.
    - The source gives neither the step toward the quarter nor a first threshold. As in PhysioNet's `sqrs`,
      the step is an eighth, and the threshold starts at ten times the floor, which is also its ceiling.
    """

    _ceiling_mv = 10 * SMALLEST_SLOPE_MV

    def __init__(self) -> None:
        self._seconds = 0
        self._peak_mv = 0.0
        self._threshold_mv = self._ceiling_mv
        self._last_change = 0
        self._crossings = 0
        self._rising = False
        self._last_crossing = 0
        self._steepest = 0
        self._steepest_mv = 0.0

    @property
    def trained(self) -> bool:
        return True

    def retrain(self, waveform: Waveform) -> None:
        self._expect(waveform.steepest_mv)

    def step(self, waveform: Filtered) -> Detections:
        start = self._seconds * RATE_HZ
        self._seconds += 1
        found = Detections()
        turns_mv = waveform.turns_mv
        (offsets,) = (np.abs(turns_mv) > self._threshold_mv / 2).nonzero()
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
        wait = _BEAT_SAMPLES if self._crossings <= _MOST_CROSSINGS else _ARTEFACT_SAMPLES
        if not self._crossings or sample - self._last_crossing <= wait:
            return
        if 2 <= self._crossings <= _MOST_CROSSINGS:
            found.beats.append(self._steepest - SLOPE_LAG)
            self._peak_mv = max(self._peak_mv, self._steepest_mv)
            self._set_threshold(self._threshold_mv + (self._peak_mv / 4 - self._threshold_mv) / 8)
            self._last_change = sample
        self._crossings = 0

    def _expect(self, slope_mv: float) -> None:
        self._peak_mv = slope_mv
        self._set_threshold(slope_mv / 4)

    def _set_threshold(self, threshold_mv: float) -> None:
        self._threshold_mv = min(max(threshold_mv, SMALLEST_SLOPE_MV), self._ceiling_mv)


class Asqrs(Sqrs):
    """SQRS that is told no gain: it idles for 1 s, finds the steepest slope in 2 s, and lets that decay.

    Departures from the source, beside the first three of SQRS:
    - The source gives no rate of decay. Here it is 15% a second.
    - It retrains after 3 s without data, not 15 s, as the monitor starts every detector afresh by then.
    - The sample rate is not estimated, since every frame states it.
    - "No beat" after 3 s is reported by the rhythm tree, for every detector.
    """

    _ceiling_mv = math.inf

    @property
    def trained(self) -> bool:
        return self._seconds > _TRAINED_S

    def step(self, waveform: Filtered) -> Detections:
        if self._seconds >= _TRAINED_S:
            self._peak_mv *= _PEAK_DECAY_PER_S
            return super().step(waveform)
        self._seconds += 1
        if self._seconds > _IDLE_S:
            self._expect(max(self._peak_mv, float(np.abs(waveform.turns_mv).max())))
        self._last_change = self._seconds * RATE_HZ
        return Detections()
