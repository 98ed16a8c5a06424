"""Finds the steepest rises in many plethysmograms at once. Each row is treated alone."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import correlate1d

from analysis.timeline import PLETH_RATE_HZ

# Lengths are in samples. A shape is the slope from 0.24 s before an upstroke to 0.32 s after.
WINDOW = 3 * PLETH_RATE_HZ
_BEFORE, _AFTER = 12, 16
_RISE = slice(_BEFORE - 6, _BEFORE + 7)
_NEAREST = 10
_SMOOTHING = np.hanning(9)[1:-1] / np.hanning(9).sum()
_LOOK_AHEAD = _AFTER + len(_SMOOTHING) // 2
_LATELY = slice(-75, None)
# A jump is so many times the steps two samples away. A wrap also crosses this share of the signal's range.
_WRAP_RATIO, _JUMP_RATIO = 2.0, 4.0
_WRAP_SHARE = 0.3
# An idle oximeter sends a faint, rough ripple that can repeat as evenly as a pulse.
_LEAST_HEIGHT_IN_ROUGHNESS = 4.0
# The height as a share of all the movement around it. Drift has little.
_LEAST_PROMINENCE = 0.15
_TINY = 1e-300

_Rows = NDArray[np.float64]


@dataclass(slots=True)
class Upstroke:
    age_s: float  # Before the row's last sample.
    height: float  # Drift is taken out.
    clear: bool  # It stands out from drift and from noise.
    shape: NDArray[np.float64] = field(compare=False)  # Of length 1.


def slopes_of(windows: _Rows) -> tuple[_Rows, NDArray[np.float64]]:
    """Return smoothed slopes, and the roughness of each row: how much its slope changes between samples."""
    steps = windows[:, 1:] - windows[:, :-1]
    steps[np.isnan(steps)] = 0.0
    roughness = np.abs(np.diff(steps[:, _LATELY])).mean(axis=1) / 2
    _bridge_jumps(steps, np.fmax.reduce(windows, axis=1) - np.fmin.reduce(windows, axis=1))
    return correlate1d(steps, _SMOOTHING, axis=1, mode="nearest"), roughness


def _bridge_jumps(steps: _Rows, ranges: NDArray[np.float64]) -> None:
    """A signal jumps where an oximeter resets itself, and against its slope where its values wrap around."""
    sizes = np.abs(steps)
    beside = np.maximum(sizes[:, :-4], sizes[:, 4:])
    rows, columns = np.divmod(np.flatnonzero(sizes[:, 2:-2] > _WRAP_RATIO * beside), beside.shape[1])
    before, jump, after = (steps[rows, columns + offset] for offset in (0, 2, 4))
    wrapped = (jump * (before + after) < 0) & (np.abs(jump) > _WRAP_SHARE * ranges[rows])
    # The steps two away from a very fast pulse's upstroke are small too, but not those three away.
    around = (columns + np.array([-1, 0, 4, 5])[:, None]).clip(0, steps.shape[1] - 1)
    found = wrapped | (np.abs(jump) > _JUMP_RATIO * sizes[rows, around].max(axis=0))
    # Resampling spreads a jump over its neighbours.
    for offset in (1, 3, 2):
        steps[rows[found], columns[found] + offset] = (before + (after - before) * offset / 4)[found]


def skewness_of(slopes: _Rows) -> NDArray[np.float64]:
    """A pulse rises faster than it falls, so this is positive unless the signal is upside down."""
    centred = slopes - slopes.mean(axis=1, keepdims=True)
    squares = centred * centred
    return (squares * centred).mean(axis=1) / (squares.mean(axis=1) ** 1.5 + _TINY)


def find_upstrokes(
    slopes: _Rows, roughness: NDArray[np.float64], new_counts: NDArray[np.intp]
) -> list[list[Upstroke]]:
    """Return each row's upstrokes whose shapes were completed by its last `new_counts` samples."""
    length = slopes.shape[1]
    stop = length - _LOOK_AHEAD
    start = max(_BEFORE, stop - int(new_counts.max()))
    middle = slopes[:, start:stop]
    peaks = (middle > slopes[:, start - 1 : stop - 1]) & (middle >= slopes[:, start + 1 : stop + 1])
    rows, columns = np.divmod(np.flatnonzero(peaks), stop - start)
    columns += start
    around = np.lib.stride_tricks.sliding_window_view(slopes, _BEFORE + _AFTER + 1, axis=1)
    around = around[rows, columns - _BEFORE]
    steepest = around[:, _BEFORE - _NEAREST : _BEFORE + _NEAREST + 1].argmax(axis=1) == _NEAREST
    kept = steepest & (columns >= stop - new_counts[rows])
    rows, columns, around = rows[kept], columns[kept], around[kept]
    shapes = around - around.mean(axis=1, keepdims=True)
    heights = np.maximum(shapes[:, _RISE], 0).sum(axis=1)
    clear = heights > _LEAST_PROMINENCE * np.abs(around).sum(axis=1)
    clear &= heights > _LEAST_HEIGHT_IN_ROUGHNESS * roughness[rows]
    shapes /= np.sqrt((shapes * shapes).sum(axis=1, keepdims=True)) + _TINY
    left, top, right = around[:, _BEFORE - 1 : _BEFORE + 2].T
    between = (right - left) / (2 * ((top - left) + (top - right)))
    ages_s = (length - 0.5 - columns - between) / PLETH_RATE_HZ
    found: list[list[Upstroke]] = [[] for _ in slopes]
    upstrokes = map(Upstroke, ages_s.tolist(), heights.tolist(), clear.tolist(), shapes)
    for row, upstroke in zip(rows.tolist(), upstrokes, strict=True):
        if upstroke.height > 0:
            found[row].append(upstroke)
    return found
