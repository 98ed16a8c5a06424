"""Tells beats from the baseline's ripples by their size.

The network works at any gain and forgets a heart's size within seconds. Left to itself, it would take the
ripples of a long asystole for small beats, end the alarm and show a heart rate.
"""

import math
from collections import deque
from statistics import median_low

from analysis import thresholds
from analysis.learned.evidence import Peak


class Ripples:
    def __init__(self) -> None:
        self._plain_heights_mv: deque[float] = deque(maxlen=thresholds.RIPPLE_COMPARED_BEATS)
        self._proven_s = -math.inf

    def learn(self, beat: Peak, t_s: float) -> None:
        if is_plain := beat.is_plain():
            self._plain_heights_mv.append(beat.height_mv)
        if self._knows_the_size() and (is_plain or not self._is_slight(beat)):
            self._proven_s = t_s

    def is_one(self, peak: Peak, t_s: float) -> bool:
        return abs(t_s - self._proven_s) > thresholds.SIZE_REMEMBERED_S and self._is_slight(peak)

    def may_be_one(self, peak: Peak) -> bool:
        return peak.height_mv < thresholds.UNPROVEN_BEAT_MV and not (
            self._knows_the_size() or peak.is_plain()
        )

    def _is_slight(self, peak: Peak) -> bool:
        if peak.is_plain():
            return False
        usual_mv = median_low(self._plain_heights_mv) if self._knows_the_size() else 0.0
        return peak.height_mv < max(thresholds.RIPPLE_MV, thresholds.RIPPLE_SHARE * usual_mv)

    def _knows_the_size(self) -> bool:
        return len(self._plain_heights_mv) >= thresholds.SIZE_KNOWN_BEATS
