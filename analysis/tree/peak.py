"""The Peak detector of Pino (2009)."""

import numpy as np

from analysis.timeline import RATE_HZ
from analysis.tree.detector import Detections
from analysis.tree.waveform import Filtered, Waveform

_THIRD = round(0.167 / 3 * RATE_HZ)
_FALL_PER_THIRD = 72 / 60 / 2 * _THIRD / RATE_HZ
_SMALLEST_RISE_MV = 0.15
_TRAINED_S = 2


class Peak:
    """A 167 ms window slides over the raw ECG. A maximum in its middle third, over the threshold, is a beat.

    The beat's height becomes the threshold, which then falls by (that height - the window's maximum) / 2
    * 72 / 60 a second. It looks only upward, so it is lost on a lead whose complexes point down, and its
    threshold falls too slowly for every beat of a fast rhythm.

    Departures from the source:
    - The signal is resampled to 250 Hz, and the window moves by a third, so each maximum is judged once.
    - The source gives no first threshold. Here it is the maximum of the first 2 s.
    - A beat must stand 0.15 mV above the window's minimum, or a quiet baseline would be read as beats.
    """

    def __init__(self) -> None:
        self._seconds = 0
        self._waiting_mv = np.empty(0)
        self._height_mv = -np.inf
        self._threshold_mv = -np.inf

    @property
    def trained(self) -> bool:
        return self._seconds > _TRAINED_S

    def retrain(self, waveform: Waveform) -> None:
        self._height_mv = float(waveform.raw_mv.max())
        self._threshold_mv = (self._height_mv + float(waveform.raw_mv.mean())) / 2

    def step(self, waveform: Filtered) -> Detections:
        self._seconds += 1
        found = Detections()
        ecg_mv = np.concatenate((self._waiting_mv, waveform.raw_mv))
        first_sample = self._seconds * RATE_HZ - len(ecg_mv)
        count = len(ecg_mv) // _THIRD
        self._waiting_mv = ecg_mv[(count - 2) * _THIRD :].copy()
        if not self.trained:
            self._threshold_mv = self._height_mv = max(self._height_mv, float(ecg_mv.max()))
            return found
        thirds_mv = ecg_mv[: count * _THIRD].reshape(count, _THIRD)
        tops_mv = thirds_mv.max(axis=1).tolist()
        for middle in range(1, count - 1):
            before_mv, top_mv, after_mv = tops_mv[middle - 1 : middle + 2]
            if (
                top_mv > self._threshold_mv
                and before_mv < top_mv >= after_mv
                and top_mv - thirds_mv[middle - 1 : middle + 2].min() >= _SMALLEST_RISE_MV
            ):
                found.beats.append(first_sample + middle * _THIRD + int(thirds_mv[middle].argmax()))
                self._threshold_mv = self._height_mv = top_mv
            elif (drop_mv := self._height_mv - max(before_mv, top_mv, after_mv)) > 0:
                self._threshold_mv -= drop_mv * _FALL_PER_THIRD
        return found
