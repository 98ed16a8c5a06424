"""Whether what pulses at the finger is this wearer's heart.

Compressions, a seizure and a shaking hand all make regular upstrokes. So the pulse is learnt while it keeps
time with the ECG's beats, and is believed only while it continues that shape, height, rate and timing.
"""

import math
from collections import deque
from itertools import islice, pairwise

import numpy as np
from numpy.typing import NDArray

from analysis import thresholds
from analysis.learned.beats import BeatTrain
from analysis.pleth import Pulses, Upstroke

_LEARNING, _FOLLOWING = 0.12, 0.15
_BEATS_COMPARED = 5


class OwnPulse:
    def __init__(self) -> None:
        self.is_pulsing = False
        self._pulses: Pulses | None = None
        self._now_s = 0.0
        self._shape: NDArray[np.float64] | None = None
        self._height = self._interval_s = 0.0
        self._usual_unlikeness = self._usual_unevenness = 0.0
        self._most_unlikeness = self._most_unevenness = 0.0
        self._learnt_count, self._credits = 0, 0.0
        self._last_s = self._fitted_s = -math.inf
        # A pulse is learnt only once a beat has followed it, so never from the first jolts of an arrest.
        self._waiting: deque[tuple[float, float, Upstroke]] = deque(maxlen=6)

    @property
    def rate_bpm(self) -> float | None:
        return self._pulses.rate_bpm if self._pulses and self.is_pulsing else None

    @property
    def is_flat(self) -> bool:
        return self._pulses is not None and self._pulses.flat_s >= thresholds.FLAT_FINGER_S

    def follow(self, pulses: Pulses | None, train: BeatTrain, now_s: float, *, may_learn: bool) -> None:
        self._pulses, self._now_s = pulses, now_s
        if pulses is None:
            self.is_pulsing = False
            return
        for t_s, upstroke in pulses.new:
            self._judge(t_s, upstroke)
        while self._waiting and train.recent and self._waiting[0][0] < train.recent[-1].t_s:
            t_s, interval_s, upstroke = self._waiting.popleft()
            if may_learn and upstroke.clear and _keeps_time(t_s, interval_s, train):
                self._learn(upstroke, interval_s)
        patience_s = max(thresholds.PULSE_VOUCHES_S, thresholds.PULSE_VOUCHES_INTERVALS * self._interval_s)
        if not 0 <= now_s - self._fitted_s <= patience_s:
            self._credits = 0
        self.is_pulsing = pulses.pulsing_now and self._credits >= thresholds.CREDITS_TO_BELIEVE

    def is_steady(self) -> bool:
        """Whether full, even pulses of the wearer's went on through the last seconds."""
        if self._pulses is None or self.rate_bpm is None:
            return False
        pairs = zip(self._pulses.times_s, self._pulses.strengths, strict=True)
        recent = [pair for pair in pairs if pair[0] > self._now_s - thresholds.STEADY_SPAN_S]
        if len(recent) < thresholds.STEADY_PULSES:
            return False
        intervals_s = [later[0] - earlier[0] for earlier, later in pairwise(recent)]
        is_even = max(intervals_s) < thresholds.STEADY_INTERVAL_RATIO * min(intervals_s)
        return is_even and min(strength for _, strength in recent) > thresholds.STEADY_HEIGHT_SHARE

    def went_on_through(self, gap_s: float) -> bool:
        """Whether the wearer's pulse bridged a gap between beats that has just ended."""
        if self._pulses is None or not self.is_pulsing:
            return False
        since_s = self._now_s - gap_s - thresholds.PULSE_GAP_LEAD_S
        times_s = [t_s for t_s in self._pulses.times_s if t_s > since_s]
        return len(times_s) >= thresholds.PULSES_THROUGH_A_GAP and all(
            later_s - earlier_s < thresholds.PULSE_GAP_SHARE * gap_s
            for earlier_s, later_s in pairwise(times_s)
        )

    def in_words(self) -> str | None:
        if self._pulses is None:
            return None
        if self.is_pulsing:
            return f"pulse of {self.rate_bpm:.0f} at the finger" if self.rate_bpm else "pulse at the finger"
        if self._pulses.pulsing_now:
            return "movement at the finger that is not known as this patient's pulse"
        return "no pulse at the finger" if self._pulses.flat_s else "no clear pulse at the finger"

    def _judge(self, t_s: float, upstroke: Upstroke) -> None:
        interval_s = t_s - self._last_s
        unlikeness = 1.0 if self._shape is None else 1 - float(upstroke.shape.dot(self._shape))
        is_foreign = unlikeness > thresholds.FOREIGN_PULSE_UNLIKENESS
        if (
            is_foreign
            and self._fitted_s == self._last_s
            and interval_s < thresholds.EARLY_SHARE * self._interval_s
        ):
            return  # A dicrotic wave.
        self._last_s = t_s
        self._waiting.append((t_s, interval_s, upstroke))
        if self._learnt_count < thresholds.OWN_PULSE_LEARNT_AFTER:
            return
        is_same_shape = unlikeness < self._most_unlikeness
        ratio = thresholds.PULSE_HEIGHT_RATIO
        is_same_height = 1 / ratio < upstroke.height / self._height < ratio
        is_on_time = abs(interval_s / self._interval_s - 1) < self._most_unevenness
        if is_foreign or not is_same_height or not (is_same_shape or is_on_time):
            self._credits = max(self._credits - thresholds.MISFIT_COST, 0)
            return
        self._fitted_s = t_s
        if is_same_shape and is_on_time:
            self._credits = min(self._credits + 1, thresholds.MOST_CREDITS)
            if self._credits >= thresholds.CREDITS_TO_BELIEVE:
                self._interval_s += _FOLLOWING * (interval_s - self._interval_s)
        else:
            self._credits = max(self._credits - thresholds.HALF_FIT_COST, 0)

    def _learn(self, upstroke: Upstroke, interval_s: float) -> None:
        self._learnt_count += 1
        if self._shape is None:
            self._shape, self._height, self._interval_s = upstroke.shape.copy(), upstroke.height, interval_s
            return
        pace = max(_LEARNING, 1 / self._learnt_count)
        # An odd pulse must not loosen the test of the others.
        most = 2 * self._usual_unlikeness + thresholds.PULSE_UNLIKENESS_RANGE[0] / 2
        unlikeness = min(1 - float(upstroke.shape.dot(self._shape)), most)
        unevenness = min(abs(interval_s / self._interval_s - 1), thresholds.PULSE_INTERVAL_SHARE_RANGE[1])
        self._usual_unlikeness += pace * (unlikeness - self._usual_unlikeness)
        self._usual_unevenness += pace * (unevenness - self._usual_unevenness)
        self._most_unlikeness = _within(
            thresholds.PULSE_SHAPE_RATIO * self._usual_unlikeness, thresholds.PULSE_UNLIKENESS_RANGE
        )
        self._most_unevenness = _within(
            thresholds.PULSE_INTERVAL_RATIO * self._usual_unevenness, thresholds.PULSE_INTERVAL_SHARE_RANGE
        )
        self._interval_s += pace * (interval_s - self._interval_s)
        self._height *= (upstroke.height / self._height) ** pace
        blend = self._shape + pace / (1 - pace) * upstroke.shape
        self._shape = blend / math.sqrt(blend.dot(blend))


def _keeps_time(t_s: float, interval_s: float, train: BeatTrain) -> bool:
    """Whether two beats shortly before the pulse lay as far apart. A beat between them may give no pulse."""
    later_s: list[float] = []
    for beat in islice(reversed(train.recent), _BEATS_COMPARED):
        if beat.is_trusted and beat.t_s < t_s:
            for each_s in later_s:
                if abs(each_s - beat.t_s - interval_s) < thresholds.SAME_INTERVAL_S:
                    return t_s - later_s[0] < thresholds.BEATING_INTERVAL_S
            later_s.append(beat.t_s)
    return False


def _within(value: float, limits: tuple[float, float]) -> float:
    return min(max(value, limits[0]), limits[1])
