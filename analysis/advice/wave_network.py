"""The default delineator: a small convolutional network that marks five boundaries on a median beat."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from analysis.advice.median_beat import BEFORE, LENGTH, MedianBeat, offset_s
from analysis.advice.tape import Samples
from analysis.traces import RATE_HZ

SHIPPED_WEIGHTS = Path(__file__).with_name("waves.npz")
VERSION = 1
BOUNDARIES = ("p_on", "p_off", "qrs_on", "qrs_off", "t_off")
DILATIONS, KERNEL = (1, 2, 4, 8, 16, 2), 5
# The network sees every second sample.
TIMES_S = ((np.arange(0, LENGTH, 2) - BEFORE) / RATE_HZ).astype(np.float32)
# So many beats' layers fit into the processor's cache.
_AT_ONCE = 12
_SMALLEST_WAVE_MV = 0.01
_USUAL_QTC_S, _QTC_SPREAD_S = 0.43, 0.1


def network_input(beats_mv: Samples, rr_s: Samples) -> Samples:
    """Shaped (beats, times, channels). The first two channels change sign with the lead."""
    halved = beats_mv[:, ::2] - np.median(beats_mv[:, ::2], axis=1, keepdims=True)
    size_mv = np.sqrt(np.maximum(np.abs(halved).max(axis=1, keepdims=True), 0.05))
    times_s = np.broadcast_to(TIMES_S, halved.shape)
    level, slope = halved / (0.15 * size_mv), np.gradient(halved, axis=1) / (0.015 * size_mv)
    channels = (np.arcsinh(level), np.arcsinh(slope), 3 * times_s, 2 * times_s / rr_s[:, None])
    return np.stack(channels, axis=2, dtype=np.float32)


class WaveNetwork:
    def __init__(self, path: Path = SHIPPED_WEIGHTS) -> None:
        with np.load(path) as stored:
            if stored["version"] != VERSION:
                raise ValueError(f"{path} is of version {stored['version']}; this release reads {VERSION}.")
            self._layers = [(stored[f"w{n}"], stored[f"b{n}"]) for n in range(len(DILATIONS) + 2)]

    def mark(self, beats: Sequence[MedianBeat]) -> NDArray[np.float64]:
        """Seconds from R for each beat and boundary; NaN where there is no such wave."""
        firsts = range(0, len(beats), _AT_ONCE)
        return np.concatenate([self._mark(beats[first : first + _AT_ONCE]) for first in firsts])

    def _mark(self, beats: Sequence[MedianBeat]) -> NDArray[np.float64]:
        beats_mv = np.stack([beat.mv for beat in beats])
        rr_s = np.array([beat.rr_s for beat in beats], np.float32)
        upright = network_input(beats_mv, rr_s)
        # Reading the lead both ways up makes the answer the same for either.
        chances = self._chances(upright) + self._chances(upright * np.array([-1, -1, 1, 1], np.float32))
        offsets_s = (chances * TIMES_S[:, None]).sum(axis=1, dtype=float) / 2
        offsets_s[:, 4] = _t_end_s(chances[:, :, 4], offsets_s, rr_s[:, None])
        offsets_s = np.maximum.accumulate(offsets_s, axis=1)
        offsets_s[_deflection_mv(beats_mv, offsets_s[:, 0], offsets_s[:, 1]) < _SMALLEST_WAVE_MV, :2] = np.nan
        offsets_s[_deflection_mv(beats_mv, offsets_s[:, 3], offsets_s[:, 4]) < _SMALLEST_WAVE_MV, 4] = np.nan
        offsets_s[np.ptp(beats_mv, axis=1) < 5 * _SMALLEST_WAVE_MV] = np.nan
        return offsets_s

    def _chances(self, values: Samples) -> Samples:
        first, *blocks, last = self._layers
        values = np.maximum(_convolve(values, *first, 1), 0)
        for layer, dilation in zip(blocks, DILATIONS, strict=True):
            values += np.maximum(_convolve(values, *layer, dilation), 0)
        scores = _convolve(values, *last, 1)
        weights = np.exp(scores - scores.max(axis=1, keepdims=True))
        return weights / weights.sum(axis=1, keepdims=True)


def _t_end_s(chances: Samples, offsets_s: NDArray[np.float64], rr_s: Samples) -> NDArray[np.float64]:
    """Where a U wave or the next P wave is a rival, the end that gives a possible QT counts for more."""
    before_next_p = 1 - np.tanh((TIMES_S - rr_s - offsets_s[:, [0]] - 0.02) / 0.03)
    qtc_s = (TIMES_S - offsets_s[:, [2]]) / np.cbrt(rr_s)
    weights = (
        (chances + 1e-6)
        * (before_next_p + 1e-9)
        * np.exp(-0.5 * ((qtc_s - _USUAL_QTC_S) / _QTC_SPREAD_S) ** 2)
    )
    return (weights * TIMES_S).sum(axis=1) / weights.sum(axis=1)


def _convolve(values: Samples, taps: Samples, bias: Samples, dilation: int) -> Samples:
    """`taps` is shaped (kernel, in, out)."""
    half = len(taps) // 2
    out = values @ taps[half] + bias
    for step in range(1, half + 1):
        out[:, step * dilation :] += values[:, : -step * dilation] @ taps[half - step]
        out[:, : -step * dilation] += values[:, step * dilation :] @ taps[half + step]
    return out


def _deflection_mv(beats_mv: Samples, from_s: NDArray[np.float64], to_s: NDArray[np.float64]) -> Samples:
    times_s = offset_s(0) + np.arange(LENGTH) / RATE_HZ
    inside = (times_s >= from_s[:, None]) & (times_s <= to_s[:, None])
    return np.where(inside, beats_mv, -np.inf).max(axis=1) - np.where(inside, beats_mv, np.inf).min(axis=1)
