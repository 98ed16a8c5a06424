"""What the network saw in one second of one patient, reduced to what the rules need."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from analysis import thresholds
from analysis.learned.front_end import QUIET_WIRES, RawLevels
from analysis.learned.network import LAG_STEPS, STEPS_PER_S, Head
from analysis.timeline import RESAMPLING_LAG_S

_PEAK_REACH_STEPS = 3
_FAINTEST_HINT, FAINTEST_PEAK = 0.14, 0.2
OVERLAP_STEPS = 2 * _PEAK_REACH_STEPS
# A second's evidence ends this long before the second does.
EVIDENCE_LAG_S = (LAG_STEPS + _PEAK_REACH_STEPS) / STEPS_PER_S + RESAMPLING_LAG_S


@dataclass(slots=True)
class Peak:
    """A possible beat. The heads are in the order of `Head`."""

    offset_s: float  # From the start of the evidence's second.
    strength: float
    ventricular: float
    vfib: float
    vtach: float
    doubt: float
    likeness: float  # Its correlation with the usual beat, or NaN.
    level: float = 0.0  # Of the baseline under it, as a share of its height.
    height_mv: float = math.inf  # From trough to crest.

    def is_plain(self) -> bool:
        """Whether it is surely a beat, taken by itself."""
        return self.strength > thresholds.PLAIN_BEAT_CHANCE and self.doubt < thresholds.PLAIN_BEAT_DOUBT


@dataclass(slots=True)
class Evidence:
    """The probabilities are means over the second."""

    peaks: Sequence[Peak]
    vfib: float
    vtach: float
    doubt: float
    unreadable: float
    standstill: float
    afib: float
    drift_mv: float  # How far the unfiltered baseline moved.
    raw: RawLevels = QUIET_WIRES
    span_mv: float = 0.0  # Of the newest second, after the filters.
    flat_ahead_s: float = 0.0  # How long the ECG is known to stay flat after this evidence ends.
    most_vtach: float = 0.0  # The highest, not the mean.
    hints: Sequence[Peak] = ()  # Peaks too faint for any rule.

    def has_a_clear_beat(self) -> bool:
        """It asks less of a peak than `is_plain`, but asks that the whole second be calm."""
        if self.doubt < thresholds.CLEAR_BEAT_DOUBT:
            for peak in self.peaks:
                if peak.strength > thresholds.CLEAR_BEAT_CHANCE:
                    return True
        return False


def find_peaks(
    outputs: NDArray[np.float32],
) -> tuple[NDArray[np.intp], NDArray[np.float64], NDArray[np.float64], NDArray[np.float32]]:
    """Return each peak's row, offset, strength and heads.

    `outputs` is shaped (patient, step, Head), and starts with OVERLAP_STEPS of the second before.
    """
    beat = outputs[:, :, Head.BEAT]
    second = slice(_PEAK_REACH_STEPS, -_PEAK_REACH_STEPS)
    highest = ndimage.maximum_filter1d(beat, 2 * _PEAK_REACH_STEPS + 1, axis=1)
    rows, steps = np.nonzero(((beat == highest) & (beat > _FAINTEST_HINT))[:, second])
    at = steps + _PEAK_REACH_STEPS
    before, height, after = (beat[rows, at + shift].astype(np.float64) for shift in (-1, 0, 1))
    # The network is taught a bell around each beat, so its logarithm is a parabola.
    log_before, log_height, log_after = np.log((before + 1e-6, height + 1e-6, after + 1e-6))
    shift = (log_after - log_before) / (2 * (2 * log_height - log_before - log_after) + 1e-9)
    return (
        rows,
        (steps + shift) / STEPS_PER_S,
        np.minimum(1.0, height * np.exp(shift * shift / 2)),
        outputs[rows, at],
    )
