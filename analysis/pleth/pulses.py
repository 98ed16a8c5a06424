"""Judges one patient's upstrokes: which are pulses, and whether they are proof of a beating heart.

Noise throws up upstrokes that look like pulses, but not several in a row that are alike in shape, height
and spacing. So each upstroke adds to a sum of evidence or takes from it, and only a high sum vouches.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.pleth.upstrokes import Upstroke
from analysis.timeline import Second

_KEPT_S = 12.0
_QUALITY_S = 4.0
_RATE_S = 8.0
_PULSING_S = 2.0
_SHORTEST_INTERVAL_S, _LONGEST_INTERVAL_S = 0.25, 2.3
# Smaller than these shares of the pulse before it, an upstroke is a dicrotic wave or a ripple.
_DICROTIC_S, _DICROTIC_SHARE, _RIPPLE_SHARE = 0.45, 0.5, 0.25
_LEAST_STRENGTH, _LEAST_LEARNT_STRENGTH = 0.2, 0.05
_FLAT_SWING = 0.3
_LEARNING = 0.05
# Likeness is the correlation of two shapes.
_LISTED_LIKENESS = 0.75
_NEUTRAL_LIKENESS = 0.92
_EVIDENCE_PER_LIKENESS = 20.0
_VOUCHING_EVIDENCE, _MOST_EVIDENCE, _WORST_EVIDENCE = 5.0, 7.0, -3.0
_EVEN_SPACING, _EVEN_HEIGHT = 1.15, 1.6


@dataclass(frozen=True, slots=True)
class Pulses:
    """What the plethysmogram shows at the end of one second."""

    times_s: tuple[float, ...]  # The steepest rise of each pulse of the last 12 s.
    strengths: tuple[float, ...]  # Their heights, as shares of the patient's usual pulse.
    rate_bpm: float | None  # None unless it can be trusted.
    quality: float  # 0 to 1, over the last 4 s.
    pulsing_now: bool  # A pulse was vouched for within 2 s, or 1.5 intervals if that is longer.
    flat_s: float  # How long a signal that used to pulse has had neither pulses nor artefacts.


class PulseTrain:
    """Attributes are replaced and never changed in place, so that a shallow copy is a safe draft."""

    def __init__(self) -> None:
        self._usual_shape: NDArray[np.float64] | None = None
        self._usual_height = 0.0
        self.interrupt()

    def copy(self) -> "PulseTrain":
        twin = object.__new__(PulseTrain)
        twin.__dict__ = self.__dict__.copy()
        return twin

    def interrupt(self) -> None:
        """Forget all but what the patient's pulse is like."""
        self._times_s: tuple[float, ...] = ()
        self._strengths: tuple[float, ...] = ()
        self._grades: tuple[tuple[float, float], ...] = ()
        self._last_shape: NDArray[np.float64] | None = None
        self._last_s = self._vouched_s = -math.inf
        self._last_height = self._evidence = 0.0
        self._interval_s = self._usual_interval_s = 1.0
        self._flat_since_s: float | None = None

    def advance(self, upstrokes: list[Upstroke], swing: float, second: Second) -> Pulses:
        """Take a second's upstrokes, and the signal's range over its last second (NaN if any is missing)."""
        now_s = second.end_s
        seen_s = now_s - second.pleth_lag_s
        for upstroke in upstrokes:
            self._judge(upstroke, seen_s - upstroke.age_s)
        while self._times_s and self._times_s[0] < now_s - _KEPT_S:
            self._times_s, self._strengths = self._times_s[1:], self._strengths[1:]
        while self._grades and self._grades[0][0] < seen_s - _QUALITY_S:
            self._grades = self._grades[1:]
        if not swing < _FLAT_SWING * self._usual_height or second.spo2_sensor_off:
            self._flat_since_s = None
        elif self._flat_since_s is None:
            self._flat_since_s = seen_s - 1
        patience_s = max(_PULSING_S, 1.5 * self._usual_interval_s)
        pulsing = now_s - self._vouched_s <= patience_s and not second.spo2_sensor_off
        quality = self._quality(seen_s, patience_s)
        flat_s = 0.0
        if self._flat_since_s is not None and not pulsing:
            flat_s = seen_s - max(self._flat_since_s, self._vouched_s)
        rate_bpm = self._rate_bpm(seen_s) if pulsing and quality >= 0.7 else None
        return Pulses(self._times_s, self._strengths, rate_bpm, quality, pulsing, flat_s)

    def _judge(self, upstroke: Upstroke, t_s: float) -> None:
        height, shape, interval_s = upstroke.height, upstroke.shape, t_s - self._last_s
        share = _DICROTIC_SHARE if interval_s < _DICROTIC_S else _RIPPLE_SHARE
        if interval_s > _LONGEST_INTERVAL_S:
            self._evidence, self._last_shape = min(self._evidence, _VOUCHING_EVIDENCE / 2), None
        elif height < share * min(self._last_height, 2 * self._usual_height or math.inf):
            return
        likeness = 0.0
        if upstroke.clear and interval_s >= _SHORTEST_INTERVAL_S:
            if self._usual_shape is not None:
                likeness = float(shape.dot(self._usual_shape))
            if self._last_shape is not None and likeness < 0.98:
                likeness = max(likeness, float(shape.dot(self._last_shape)) - 0.02)
        gain = _EVIDENCE_PER_LIKENESS * (likeness - _NEUTRAL_LIKENESS)
        gain += 0.5 if _within(interval_s, self._interval_s, _EVEN_SPACING) else -0.5
        gain += 0.0 if _within(height, self._last_height, _EVEN_HEIGHT) else -0.5
        self._evidence = min(max(self._evidence + max(gain, _WORST_EVIDENCE), 0.0), _MOST_EVIDENCE)
        self._grades += ((t_s, min(max(0.75 + gain / 6, 0.0), 1.0)),)
        self._last_s, self._last_height, self._last_shape = t_s, height, shape
        self._interval_s = interval_s
        vouched = gain > 0 and self._evidence >= _VOUCHING_EVIDENCE
        if vouched and height > _LEAST_LEARNT_STRENGTH * self._usual_height:
            self._learn(upstroke, interval_s)
        strength = height / (self._usual_height or height)
        if vouched and strength >= _LEAST_STRENGTH:
            self._vouched_s = t_s
        if likeness >= _LISTED_LIKENESS:
            self._times_s += (t_s,)
            self._strengths += (strength,)

    def _learn(self, upstroke: Upstroke, interval_s: float) -> None:
        if self._usual_shape is None:
            self._usual_shape, self._usual_height = upstroke.shape.copy(), upstroke.height
        else:
            blend = self._usual_shape + 2 * _LEARNING * upstroke.shape
            self._usual_shape = blend / math.sqrt(blend.dot(blend))
            self._usual_height *= (upstroke.height / self._usual_height) ** _LEARNING
        self._usual_interval_s += 0.3 * (min(interval_s, 2.0) - self._usual_interval_s)

    def _quality(self, seen_s: float, patience_s: float) -> float:
        if not self._grades:
            return 0.0
        overdue_s = max(seen_s - self._last_s - patience_s, 0.0)
        return sum([grade for _, grade in self._grades]) / len(self._grades) * max(1 - overdue_s, 0.0)

    def _rate_bpm(self, seen_s: float) -> float | None:
        """Leave out intervals that span a lost pulse, and give up if there are many."""
        times_s = [t_s for t_s in self._times_s if t_s > seen_s - _RATE_S]
        if len(times_s) < 3:
            return None
        intervals_s = sorted(map(float.__sub__, times_s[1:], times_s))
        longest_s = 1.7 * intervals_s[(len(intervals_s) - 1) // 2]
        kept_s = [each_s for each_s in intervals_s if each_s < longest_s]
        return 60 * len(kept_s) / sum(kept_s) if len(kept_s) >= 0.8 * len(intervals_s) else None


def _within(one: float, other: float, ratio: float) -> bool:
    return one < other * ratio and other < one * ratio
