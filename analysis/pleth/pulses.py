"""Judges one patient's upstrokes: which are pulses, and whether they are proof of a beating heart.

Noise throws up upstrokes that look like pulses, but not several in a row that are alike in shape, height
and spacing. So each upstroke adds to a sum of evidence or takes from it, and only a high sum vouches.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass, fields
from operator import attrgetter, sub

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
_HEIGHT_LEARNING, _INTERVAL_LEARNING = 0.03, 0.3
_SHAPE_LEARNING, _SHAPE_LEARNT_EVERY = 0.3, 5
_TRUSTED_QUALITY = 0.75
_LOST_PULSE_RATIO = 1.7
# Likeness is the correlation of two shapes.
_LISTED_LIKENESS = 0.75
_NEUTRAL_LIKENESS = 0.88
_UNUSUAL_PENALTY = 0.02  # For being like the upstroke before, but not like the usual pulse.
_EVIDENCE_PER_LIKENESS = 20.0
_EVIDENCE_AFTER_PAUSE, _VOUCHING_EVIDENCE, _MOST_EVIDENCE = 3.5, 5.0, 7.0
_WORST_GAIN, _VOUCHING_GAIN, _FULL_GAIN, _GAINS_GRADED = -3.0, 0.6, 2.0, 6.0
_EVEN_SPACING, _EVEN_HEIGHT = 1.15, 1.6


@dataclass(slots=True)
class Pulses:
    """What the plethysmogram shows at the end of one second."""

    times_s: tuple[float, ...]  # The steepest rise of each pulse of the last 12 s.
    strengths: tuple[float, ...]  # Their heights, as shares of the patient's usual pulse.
    rate_bpm: float | None  # None unless it can be trusted.
    quality: float  # 0 to 1, over the last 4 s.
    pulsing_now: bool  # A pulse was vouched for within 2 s, or 1.5 intervals if that is longer.
    flat_s: float  # How long a signal that used to pulse has had neither pulses nor artefacts.
    new: Sequence[
        tuple[float, Upstroke]
    ] = ()  # Each upstroke of this second that may be a pulse, with its time.


@dataclass(slots=True)
class PulseTrain:
    """Fields are replaced and never changed in place, so that a shallow copy is a safe draft."""

    _usual_shape: NDArray[np.float64] | None = None
    _usual_height: float = 0.0
    _usual_interval_s: float = 1.0
    _learnt_count: int = 0
    _times_s: tuple[float, ...] = ()
    _strengths: tuple[float, ...] = ()
    _graded_s: tuple[float, ...] = ()
    _grades: tuple[float, ...] = ()
    _last: Upstroke | None = None
    _last_s: float = -math.inf
    _interval_s: float = math.inf
    _evidence: float = 0.0
    _vouched_s: float = -math.inf
    _flat_since_s: float | None = None

    def copy(self) -> "PulseTrain":
        return PulseTrain(*_ALL_FIELDS(self))

    def after_a_break(self) -> "PulseTrain":
        """Return a train that knows only what the patient's pulse is like."""
        return PulseTrain(self._usual_shape, self._usual_height)

    def advance(self, upstrokes: list[Upstroke], swing: float, second: Second) -> Pulses:
        """Take a second's upstrokes, and the signal's range over its last second (NaN if any is missing)."""
        now_s = second.end_s
        seen_s = now_s - second.pleth_lag_s
        new = []
        for upstroke in upstrokes:
            self._judge(upstroke, seen_s - upstroke.age_s)
            if self._last is upstroke:
                new.append((self._last_s, upstroke))
        if old := bisect(self._times_s, now_s - _KEPT_S):
            self._times_s, self._strengths = self._times_s[old:], self._strengths[old:]
        if old := bisect(self._graded_s, seen_s - _QUALITY_S):
            self._graded_s, self._grades = self._graded_s[old:], self._grades[old:]
        if not swing < _FLAT_SWING * self._usual_height or second.spo2_sensor_off:
            self._flat_since_s = None
        elif self._flat_since_s is None:
            self._flat_since_s = seen_s - 1
        patience_s = max(_PULSING_S, 1.5 * self._usual_interval_s)
        pulsing = now_s - self._vouched_s <= patience_s and not second.spo2_sensor_off
        quality = sum(self._grades) / len(self._grades) if self._grades else 0.0
        if (overdue_s := seen_s - self._last_s - patience_s) > 0:
            quality *= max(1 - overdue_s, 0.0)
        flat_s = 0.0
        if self._flat_since_s is not None and not pulsing:
            flat_s = seen_s - max(self._flat_since_s, self._vouched_s)
        rate_bpm = self._rate_bpm(seen_s) if pulsing and quality >= _TRUSTED_QUALITY else None
        return Pulses(self._times_s, self._strengths, rate_bpm, quality, pulsing, flat_s, new)

    def _judge(self, upstroke: Upstroke, t_s: float) -> None:
        height, interval_s, last = upstroke.height, t_s - self._last_s, self._last
        if interval_s <= 0:
            return
        if interval_s > _LONGEST_INTERVAL_S:
            self._evidence, last = min(self._evidence, _EVIDENCE_AFTER_PAUSE), None
        elif last is not None and self._is_aftermath(height, last.height, interval_s):
            return
        likeness = self._likeness(upstroke, last) if interval_s >= _SHORTEST_INTERVAL_S else 0.0
        gain = _EVIDENCE_PER_LIKENESS * (likeness - _NEUTRAL_LIKENESS)
        gain += 0.5 if 1 / _EVEN_SPACING < interval_s / self._interval_s < _EVEN_SPACING else -0.5
        if last is None or not 1 / _EVEN_HEIGHT < height / last.height < _EVEN_HEIGHT:
            gain -= 0.5
        evidence = self._evidence + (gain if gain > _WORST_GAIN else _WORST_GAIN)
        self._evidence = _MOST_EVIDENCE if evidence > _MOST_EVIDENCE else max(evidence, 0.0)
        self._graded_s += (t_s,)
        self._grades += (1.0 if gain >= _FULL_GAIN else max(1 - (_FULL_GAIN - gain) / _GAINS_GRADED, 0.0),)
        self._last, self._last_s, self._interval_s = upstroke, t_s, interval_s
        strength = height / (self._usual_height or height)
        if gain > _VOUCHING_GAIN and evidence >= _VOUCHING_EVIDENCE and strength >= _LEAST_LEARNT_STRENGTH:
            self._learn(upstroke, strength, interval_s)
            if strength >= _LEAST_STRENGTH:
                self._vouched_s = t_s
        if likeness >= _LISTED_LIKENESS:
            self._times_s += (t_s,)
            self._strengths += (strength,)

    def _is_aftermath(self, height: float, last_height: float, interval_s: float) -> bool:
        share = _DICROTIC_SHARE if interval_s < _DICROTIC_S else _RIPPLE_SHARE
        # One huge artefact must not hide the pulses after it.
        return height < share * last_height and not 0 < 2 * share * self._usual_height < height

    def _likeness(self, upstroke: Upstroke, last: Upstroke | None) -> float:
        if not upstroke.clear:
            return 0.0
        likeness = 0.0 if self._usual_shape is None else float(upstroke.shape.dot(self._usual_shape))
        if last is None or likeness >= 1 - _UNUSUAL_PENALTY:
            return likeness
        return max(likeness, float(upstroke.shape.dot(last.shape)) - _UNUSUAL_PENALTY)

    def _learn(self, upstroke: Upstroke, strength: float, interval_s: float) -> None:
        self._learnt_count += 1
        if self._usual_shape is None:
            self._usual_shape = upstroke.shape.copy()
        elif self._learnt_count % _SHAPE_LEARNT_EVERY == 0:
            blend = self._usual_shape + _SHAPE_LEARNING * upstroke.shape
            self._usual_shape = blend / math.sqrt(blend.dot(blend))
        self._usual_height = (self._usual_height or upstroke.height) * strength**_HEIGHT_LEARNING
        self._usual_interval_s += _INTERVAL_LEARNING * (min(interval_s, 2.0) - self._usual_interval_s)

    def _rate_bpm(self, seen_s: float) -> float | None:
        """Leave out intervals that span a lost pulse, and give up if there are many."""
        times_s = self._times_s[bisect(self._times_s, seen_s - _RATE_S) :]
        if len(times_s) < 3:
            return None
        intervals_s = sorted(map(sub, times_s[1:], times_s))
        kept = bisect(intervals_s, _LOST_PULSE_RATIO * intervals_s[(len(intervals_s) - 1) // 2])
        return 60 * kept / sum(intervals_s[:kept]) if kept >= 0.8 * len(intervals_s) else None


_ALL_FIELDS = attrgetter(*(field.name for field in fields(PulseTrain)))
