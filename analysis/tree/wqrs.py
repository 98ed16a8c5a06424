"""WQRS, the curve-length detector of Zong, Moody and Jiang (2003)."""

import numpy as np
from numpy.typing import NDArray

from analysis.timeline import RATE_HZ
from analysis.tree.detector import Detections
from analysis.tree.waveform import SMOOTHING_LAG, Filtered, Waveform

_WINDOW = round(0.13 * RATE_HZ)
_UNIT_MV = 0.03
_REFRACTORY = round(0.25 * RATE_HZ)
_REACH = _REFRACTORY // 2
_SMALLEST_THRESHOLD = 1.5
_EDGE_SHARE = 0.05
_TRAINED_S = 3
_OVERDUE = round(2.5 * RATE_HZ)
_OVERDUE_DECAY_PER_S = 0.5


class Wqrs:
    """A beat is where the curve length over 130 ms, the sum of sqrt(1 + dx^2), rises through a threshold.

    Departures from the source:
    - The signal is resampled to 250 Hz, freed of baseline and hum, and averaged over 20 ms.
    - Pino gives neither the unit of dx nor the threshold. The unit is 0.03 mV, and a flat line has length 0.
      As in PhysioNet's `wqrs`, the threshold is a third of the beats' running length, and a beat blinds the
      detector for 250 ms.
    - As there, a length that is over the threshold when those 250 ms end is a beat too.
      Without this, a tall P wave hides its QRS complex, and noise hides every beat.
    - It learns for 3 s. After 2.5 s without a beat the threshold halves each second, down to a floor.
    - The ends of the rise, QRS onset and the J point, are not reported: the beat is placed between them.
    """

    def __init__(self) -> None:
        self._seconds = 0
        self._beat_length = 0.0
        self._last_rise = 0

    @property
    def trained(self) -> bool:
        return self._seconds > _TRAINED_S

    def retrain(self, waveform: Waveform) -> None:
        self._beat_length = float(_curve_length(waveform).max())

    def step(self, waveform: Filtered) -> Detections:
        self._seconds += 1
        end = self._seconds * RATE_HZ
        found = Detections()
        length = _curve_length(waveform)
        if not self.trained:
            self._beat_length = max(self._beat_length, float(length.max()))
            self._last_rise = end - RATE_HZ
            return found
        if end - self._last_rise > _OVERDUE:
            self._beat_length *= _OVERDUE_DECAY_PER_S
        first_sample = end - len(length)
        at = max(_REACH, self._last_rise + _REFRACTORY - first_sample)
        while at < _REACH + RATE_HZ:
            above = length[at : _REACH + RATE_HZ] > max(self._beat_length / 3, _SMALLEST_THRESHOLD)
            if not above.any():
                break
            at += int(above.argmax())
            before, after = length[at - _REACH : at], length[at : at + _REACH]
            top = float(after.max())
            found.beats.append(first_sample + at + _middle_of_rise(before, after, top) - SMOOTHING_LAG)
            self._beat_length += (top - self._beat_length) / 10
            self._last_rise = first_sample + at
            at += _REFRACTORY
        return found


def _curve_length(waveform: Filtered) -> NDArray[np.float64]:
    """Return a second of it, with room on both sides to find the ends of a rise."""
    ecg_mv = waveform.smooth_mv[-(RATE_HZ + 2 * _REACH + _WINDOW + 1) :]
    steps = (ecg_mv[1:] - ecg_mv[:-1]) / _UNIT_MV
    total = np.sqrt(1 + steps * steps).cumsum()
    return total[_WINDOW:] - total[:-_WINDOW] - _WINDOW


def _middle_of_rise(before: NDArray[np.float64], after: NDArray[np.float64], top: float) -> int:
    bottom = float(before.min())
    margin = _EDGE_SHARE * (top - bottom)
    onset = -1 - int((before[::-1] <= bottom + margin).argmax())
    j_point = int((after >= top - margin).argmax())
    return (onset + j_point) // 2
