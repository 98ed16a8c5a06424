"""Whether beats still look as they did: what the extended Kalman filter is given, and the filter bank."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from analysis.advice import ekf
from analysis.advice.median_beat import BEFORE, LENGTH, offset_s
from analysis.advice.tape import Samples, Tape, TapedBeat
from analysis.synthetic import BEATING, Rhythm, Shape
from analysis.traces import RATE_HZ

_Array = NDArray[np.float64]

_WAVES = 5
_TIMES_S = offset_s(0) + np.arange(LENGTH) / RATE_HZ
_QRS, _QRS_TO_T, _ST_AND_T = (
    (from_s < _TIMES_S) & (to_s > _TIMES_S) for from_s, to_s in ((-0.08, 0.05), (-0.1, 0.3), (0.08, 0.36))
)
_SAME_QRS_OVER, _ALIKE_OVER = 0.9, 0.8
_CENTRES_S, _WIDTHS_S = (
    grid.ravel() for grid in np.meshgrid(_TIMES_S[30:240:2], [0.008, 0.011, 0.015, 0.021, 0.03, 0.042, 0.06])
)


def waves_of(shape: Shape) -> _Array:
    """A row of the generator's table, for the filter. Waves that it lacks have no height."""
    waves = np.array([[0.0], [1.0], [0.0]]).repeat(_WAVES, axis=1)
    waves[:, : len(shape.heights)] = shape.heights, shape.widths_rad, shape.angles_rad
    return waves


_BANKED = (Rhythm.SINUS, Rhythm.BRADYCARDIA, Rhythm.TACHYCARDIA, Rhythm.AFIB, Rhythm.VTACH, Rhythm.FLUTTER)
BANK = {rhythm: waves_of(BEATING[rhythm][1][0]) for rhythm in _BANKED}


@functools.cache
def _bells() -> _Array:
    return np.exp(-0.5 * ((_TIMES_S - _CENTRES_S[:, None]) / _WIDTHS_S[:, None]) ** 2)


class Template:
    """What a patient's filter expects: five waves fitted to their own beat, or the published normal beat."""

    def __init__(self, beat_mv: Samples, rr_s: float, *, is_published: bool = False) -> None:
        qrs_mv = beat_mv[BEFORE - 15 : BEFORE + 16] - np.median(beat_mv)
        self.height_mv = float(qrs_mv[np.abs(qrs_mv).argmax()]) or 1.0
        self._waves_s = None if is_published else _fit(beat_mv / self.height_mv, rr_s)

    def waves(self, rr_s: float) -> _Array:
        """A person's waves keep their duration when the rate changes; published ones keep their angles."""
        if self._waves_s is None:
            return BANK[Rhythm.SINUS]
        return self._waves_s * [[1], [2 * math.pi / rr_s], [2 * math.pi / rr_s]]


def _fit(beat: Samples, rr_s: float) -> _Array:
    """Picks the wave that best explains the slope that is left, five times."""
    own = (-0.35 * rr_s < _TIMES_S) & (0.65 * rr_s > _TIMES_S)
    slopes, wanted = np.diff(_bells()[:, own]), np.diff(beat[own]).astype(float)
    is_inside = (-0.35 * rr_s < _CENTRES_S) & (0.65 * rr_s > _CENTRES_S)
    weights, left, chosen = is_inside / (np.linalg.norm(slopes, axis=1) + 1e-9), wanted, []
    for _ in range(_WAVES):
        chosen.append(int(np.abs(slopes @ left * weights).argmax()))
        heights = np.linalg.lstsq(slopes[chosen].T, wanted)[0]
        left = wanted - heights @ slopes[chosen]
    return np.array([heights, _WIDTHS_S[chosen], _CENTRES_S[chosen]])


def look_alike(before_mv: Samples, now_mv: Samples) -> bool:
    """Whether two median beats match but for size, or at least their ST segments and T waves do.

    Turning over changes how tall R is beside S. A new path through the ventricles changes the T wave too.
    """
    return any(_correlation(before_mv[part], now_mv[part]) > _ALIKE_OVER for part in (_QRS_TO_T, _ST_AND_T))


def have_the_same_qrs(before_mv: Samples, now_mv: Samples) -> bool:
    return _correlation(before_mv[_QRS], now_mv[_QRS]) > _SAME_QRS_OVER


def _correlation(one_mv: Samples, other_mv: Samples) -> float:
    one, other = one_mv - one_mv.mean(), other_mv - other_mv.mean()
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-12))


def spans_between(tape: Tape, beats: Sequence[TapedBeat], template: Template) -> list[ekf.Span]:
    """At the filter's rate, about 1 high, and without the tilt from one beat's level to the next."""
    spans = []
    for last, taped in itertools.pairwise(beats):
        if taped.rr_s and taped.rr_s > 0.1 and tape.holds(last.position - 1):
            first, shares = int(last.position), np.arange(0, 1, 1 / (taped.rr_s * ekf.RATE_HZ))
            cut = tape.cut(first, int(taped.position) - first + 2)
            positions = last.position - first + shares * (taped.position - last.position)
            mv = np.interp(positions, np.arange(len(cut)), cut) - shares * (taped.level_mv - last.level_mv)
            if math.isfinite(mv.sum()):
                spans.append(
                    ekf.Span(
                        mv / template.height_mv, 2 * math.pi * shares, taped.rr_s, template.waves(taped.rr_s)
                    )
                )
    return spans


def scores(groups: Sequence[Sequence[ekf.Span]], *, mid_step: bool) -> _Array:
    """For each group, the mean squared error after correction and the mean squared innovation."""
    if not groups:
        return np.zeros((0, 2))
    sums = ekf.track([span for group in groups for span in group], mid_step=mid_step)
    firsts = np.cumsum([0, *map(len, groups[:-1])])
    return np.add.reduceat(sums, firsts) / [[sum(len(span.values) for span in group)] for group in groups]


def closest_rows(groups: Sequence[Sequence[ekf.Span]]) -> list[Rhythm]:
    """The filter bank. It ranks by innovation, because filters with wide waves follow anything closely."""
    trials = [[replace(span, waves=waves) for span in group] for group in groups for waves in BANK.values()]
    return [
        _BANKED[best] for best in scores(trials, mid_step=True)[:, 1].reshape(-1, len(BANK)).argmin(axis=1)
    ]
