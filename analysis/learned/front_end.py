"""From millivolts to the network's input. Training uses these same filters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.thresholds import WANDERING_SPAN_MV
from analysis.timeline import RATE_HZ

INPUT_RATE_HZ = RATE_HZ // 2
# Applied at RATE_HZ: both kinds of mains hum, and whatever halving the rate would fold back.
BAND_FILTER = np.vstack(
    [
        signal.tf2sos(*signal.iirnotch(50, 4, fs=RATE_HZ)),
        signal.tf2sos(*signal.iirnotch(60, 4, fs=RATE_HZ)),
        signal.butter(4, 45, fs=RATE_HZ, output="sos"),
    ]
)
BASELINE_FILTER = signal.butter(2, 0.7, "highpass", fs=INPUT_RATE_HZ, output="sos")
_KNEE_MV = 0.3
_FAINT_BEND_MV, _LOWEST_HUM_HZ, _TONE_BINS, _TONE_SHARE = 0.3, 35, 10, 0.7
_SLOWEST_VFIB_HZ, _FASTEST_VFIB_HZ = 2, 12
_TAPER = signal.windows.tukey(RATE_HZ, 0.2)
# What resampling to RATE_HZ leaves of hum.
_RESAMPLING_GAIN = 0.8
_AT_A_RAIL = 0.002
# Their median is the baseline: no QRS covers half of them, and no mains hum keeps in step with them.
_BASELINE_SAMPLES = RATE_HZ - 1 - 7 * np.arange(9)
# A hole this long can hide a QRS complex.
_HOLE_SAMPLES = round(0.06 * RATE_HZ)


def compress(ecg_mv: NDArray[np.floating]) -> NDArray[np.float32]:
    """Linear for small waves and logarithmic for large ones, so that a burst of noise stays in range."""
    return np.arcsinh(ecg_mv.astype(np.float32) * np.float32(1 / _KNEE_MV))


def expand(inputs: NDArray[np.float32]) -> NDArray[np.float32]:
    """Undo `compress`."""
    return np.sinh(inputs) * np.float32(_KNEE_MV)


class RawLevels(NamedTuple):
    """What one second looked like before any filter."""

    hum_mv: float  # Both are amplitudes, and 0 while they are faint.
    hiss_mv: float
    span_mv: float
    railed_share: float  # Of a large swing's samples, those that sit at its highest or lowest value.
    slow_share: float = 1.0  # Of the power that lies under hum, the part that is as slow as VF.


QUIET_WIRES = RawLevels(0.0, 0.0, 0.0, 0.0)


@dataclass(slots=True)
class FrontEnd:
    """One patient's filters."""

    offset_mv: float | None = None
    last_mv: float = 0.0
    baseline_mv: float = 0.0  # Unfiltered, at the end of the second.
    has_hole: bool = False
    raw: RawLevels = QUIET_WIRES
    band_state: NDArray[np.float64] = field(default_factory=lambda: np.zeros((len(BAND_FILTER), 2)))
    baseline_state: NDArray[np.float64] = field(default_factory=lambda: np.zeros((len(BASELINE_FILTER), 2)))


def filter_seconds(
    before: Sequence[FrontEnd], seconds_mv: Sequence[NDArray[np.float64]]
) -> tuple[NDArray[np.float64], list[FrontEnd]]:
    """Return a row of filtered millivolts at INPUT_RATE_HZ for each patient, and the new states."""
    ecg_mv = np.array(seconds_mv)
    offsets_mv = [
        float(row[np.argmax(row == row)]) if state.offset_mv is None else state.offset_mv
        for state, row in zip(before, ecg_mv, strict=True)
    ]
    ecg_mv -= np.array(offsets_mv)[:, None]
    holes = [False] * len(before)
    for row in np.flatnonzero(np.isnan(ecg_mv).any(axis=1)).tolist():
        holes[row] = hold_over_missing(ecg_mv[row], before[row].last_mv) >= _HOLE_SAMPLES
    band_mv, band_states = signal.sosfilt(
        BAND_FILTER, ecg_mv, zi=np.array([state.band_state for state in before]).swapaxes(0, 1)
    )
    filtered_mv, baseline_states = signal.sosfilt(
        BASELINE_FILTER, band_mv[:, ::2], zi=np.array([s.baseline_state for s in before]).swapaxes(0, 1)
    )
    baselines_mv = np.sort(ecg_mv[:, _BASELINE_SAMPLES])[:, len(_BASELINE_SAMPLES) // 2].tolist()
    after = [
        FrontEnd(
            offsets_mv[row],
            last_mv,
            baselines_mv[row],
            holes[row],
            raw,
            band_states[:, row].copy(),
            baseline_states[:, row].copy(),
        )
        for row, (last_mv, raw) in enumerate(zip(ecg_mv[:, -1].tolist(), _raw_levels(ecg_mv), strict=True))
    ]
    return filtered_mv, after


def _raw_levels(ecg_mv: NDArray[np.float64]) -> list[RawLevels]:
    lowest_mv, highest_mv = ecg_mv.min(axis=1), ecg_mv.max(axis=1)
    span_mv = highest_mv - lowest_mv
    railed = np.zeros(len(ecg_mv))
    if len(large := np.flatnonzero(span_mv >= WANDERING_SPAN_MV)):
        off_middle_mv = np.abs(ecg_mv[large] - (lowest_mv + span_mv / 2)[large, None])
        railed[large] = (off_middle_mv >= (0.5 - _AT_A_RAIL) * span_mv[large, None]).mean(axis=1)
    levels = [RawLevels(0.0, 0.0, *each) for each in zip(span_mv.tolist(), railed.tolist(), strict=True)]
    # Few seconds have fast waves that are large enough to be worth a spectrum.
    for row in np.flatnonzero(np.abs(np.diff(ecg_mv, 2)).mean(axis=1) > _FAINT_BEND_MV).tolist():
        levels[row] = _with_spectrum(levels[row], ecg_mv[row])
    return levels


def _with_spectrum(levels: RawLevels, ecg_mv: NDArray[np.float64]) -> RawLevels:
    """Hum is one tone, at whatever pitch sampling has folded it to. Muscles hiss at every pitch."""
    spectrum = np.abs(np.fft.rfft((ecg_mv - ecg_mv.mean()) * _TAPER)) ** 2
    power = np.sort(spectrum[_LOWEST_HUM_HZ:])
    amplitude_mv = 2 * math.sqrt(power.sum() / RATE_HZ / _TAPER.dot(_TAPER)) / _RESAMPLING_GAIN
    if power[-_TONE_BINS:].sum() <= _TONE_SHARE * power.sum():
        return levels._replace(hiss_mv=amplitude_mv)
    slow = spectrum[_SLOWEST_VFIB_HZ : _FASTEST_VFIB_HZ + 1].sum()
    slow_share = slow / (spectrum[_SLOWEST_VFIB_HZ:_LOWEST_HUM_HZ].sum() + 1e-12)
    return levels._replace(hum_mv=amplitude_mv, slow_share=float(slow_share))


def hold_over_missing(ecg_mv: NDArray[np.float64], last_mv: float) -> int:
    """Repeat the last known value over missing samples, and return the length of the longest hole."""
    indices = np.arange(len(ecg_mv))
    known = np.maximum.accumulate(np.where(np.isnan(ecg_mv), -1, indices))
    ecg_mv[:] = np.where(known < 0, last_mv, ecg_mv[known])
    return int((indices - known).max())
