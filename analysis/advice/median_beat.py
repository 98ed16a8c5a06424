"""The median of a patient's last beats."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

import numpy as np

from analysis.advice.tape import Samples, Tape, TapedBeat
from analysis.traces import RATE_HZ

# 448 ms before R, and 768 ms after.
BEFORE, LENGTH = 112, 304
_MOST_BEATS, _FEWEST_BEATS = 11, 3
_RAMP = np.arange(LENGTH, dtype=np.float32) - BEFORE
_CENTRED_RAMP, _RAMP_SQUARES = _RAMP - _RAMP.mean(), np.float32(LENGTH * _RAMP.var())


@dataclass(slots=True)
class MedianBeat:
    mv: Samples
    rr_s: float
    label: str
    # The typical distance of the beats from it.
    scatter_mv: float


def median_beat(tape: Tape, beats: Sequence[TapedBeat]) -> MedianBeat | None:
    """Of the commoner kind, normal or ventricular, leaving out premature beats where enough remain."""
    beats = [taped for taped in beats if taped.usual_rr_s and tape.holds(taped.position - BEFORE - 1)]
    label = "V" if 3 * sum(taped.beat.label == "V" for taped in beats) > 2 * len(beats) else "N"
    alike = [taped for taped in beats if taped.beat.label == label]
    regular = [taped for taped in alike if taped.is_regular]
    chosen = (regular if len(regular) >= _FEWEST_BEATS else alike)[-_MOST_BEATS:]
    if len(chosen) < _FEWEST_BEATS:
        return None
    rows = np.array([tape.cut(round(taped.position) - BEFORE, LENGTH) for taped in chosen])
    rows = rows[np.isfinite(rows.sum(axis=1))]
    if len(rows) < _FEWEST_BEATS:
        return None
    # Only each beat's own offset and tilt are wander. What they share is the heart's.
    rows -= rows.mean(axis=1, keepdims=True)
    tilts = (rows * _RAMP).sum(axis=1) / _RAMP_SQUARES
    rows -= (tilts - median(tilts.tolist()))[:, None] * _CENTRED_RAMP
    rows.sort(axis=0)
    third = len(rows) // 3
    scatter_mv = float((rows[-1 - third] - rows[third]).mean())
    rr_s = median(taped.usual_rr_s for taped in chosen if taped.usual_rr_s)
    return MedianBeat(rows[third : len(rows) - third].mean(axis=0), rr_s, label, scatter_mv)


def offset_s(index: float) -> float:
    return (index - BEFORE) / RATE_HZ
