"""Holds a channel's samples until their second ends, and resamples them.

Positions are seconds of the stream, as the timeline counts them.
"""

import math

import numpy as np
from numpy.typing import NDArray

from analysis.types import Signal

RATE_HZ = 250
# Resampling looks this far back, so that even at the lowest rate it never needs a later sample.
RESAMPLING_LAG_S = 0.012
PLETH_RATE_HZ = 50

# Four points are averaged into each sample, against aliasing.
_OVERSAMPLING = 4
_POINTS = np.arange(_OVERSAMPLING)[:, None] + np.arange(RATE_HZ) * _OVERSAMPLING
_GRID_S = _POINTS / (RATE_HZ * _OVERSAMPLING) - RESAMPLING_LAG_S
_AVERAGING = np.full(_OVERSAMPLING, 1 / _OVERSAMPLING)
_LARGEST_MV = 1e6
_LARGEST_PLETH = 1e30
_LOWEST_PLETH_RATE_HZ = 10
# Below this, a pulse's shape depends on where the samples fall, unless neighbours are averaged.
_COARSE_PLETH_RATE_HZ = 16
# As RESAMPLING_LAG_S, in resampled samples.
_PLETH_HELD_BACK = 5
# A plethysmogram in frames of its own may trail the ECG by a whole frame.
_PLETH_LONGEST_WAIT = round(2.2 * PLETH_RATE_HZ)
_PLETH_JITTER_S = 0.101
_PLETH_LONGEST_BRIDGE_S = 0.15
_PLETH_GONE_S = 5.0

_Samples = NDArray[np.float64]


class _Trace:
    """Samples, each with its position. A run is a stretch at one rate without a break."""

    def __init__(self, largest: float) -> None:
        self._largest = largest
        self._positions_s = np.empty(0)
        self._values = np.empty(0)
        self._complete = True  # No value is missing.
        # Frames of the run are placed once a second rather than one by one, which is faster.
        self._unplaced: list[NDArray[np.float32]] = []
        self._run_start_s = 0.0
        self._run_rate_hz = 0.0
        self._run_count = 0

    def _start_run(self, position_s: float, rate_hz: float) -> None:
        self._place()
        self._run_start_s, self._run_rate_hz, self._run_count = position_s, rate_hz, 0

    def _extend_run(self, signal: Signal) -> float:
        self._unplaced.append(signal.samples.copy())
        self._run_count += len(signal.samples)
        return self._run_start_s + self._run_count / self._run_rate_hz

    def _mark_missing(self, position_s: float) -> None:
        self._positions_s = np.append(self._positions_s, position_s)
        self._values = np.append(self._values, np.nan)
        self._complete = False

    def _place(self) -> None:
        if not self._unplaced:
            return
        values = np.concatenate((self._values, *self._unplaced))
        self._complete = bool(values.dot(values) < self._largest**2)
        if not self._complete:
            values[np.abs(values) >= self._largest] = np.nan
        in_run = min(len(values), self._run_count)
        positions_s = np.arange(self._run_count - in_run, self._run_count, dtype=float)
        positions_s /= self._run_rate_hz
        positions_s += self._run_start_s
        if in_run < len(values):
            positions_s = np.concatenate((self._positions_s[: len(values) - in_run], positions_s))
        self._positions_s, self._values = positions_s, values
        self._unplaced = []


class EcgTrace(_Trace):
    def __init__(self) -> None:
        super().__init__(_LARGEST_MV)

    def append(self, signal: Signal, position_s: float) -> float:
        """Add samples from that position on, and return where they end."""
        if signal.rate_hz != self._run_rate_hz:
            self._start_run(position_s, signal.rate_hz)
        return self._extend_run(signal)

    def interrupt(self, position_s: float) -> None:
        if self._run_rate_hz:
            self._start_run(position_s, 0.0)
            self._mark_missing(position_s)

    def take(self, start_s: int) -> tuple[_Samples, _Samples, int]:
        """Return that second resampled, raw, and the count of resampled values that are known. Forget it."""
        self._place()
        positions_s, values = self._positions_s, self._values
        if not len(values):
            return np.full(RATE_HZ, np.nan), values, 0
        samples = np.add.reduce(np.interp(_GRID_S + float(start_s), positions_s, values, np.nan, np.nan))
        samples *= 1 / _OVERSAMPLING
        first, kept, last = positions_s.searchsorted((start_s + 0.0, start_s + 0.95, start_s + 1.0)).tolist()
        self._positions_s, self._values = positions_s[kept:], values[kept:]
        raw = values[first:last]
        if self._complete and not math.isnan(samples.item(0) + samples.item(-1)):
            return samples, raw, RATE_HZ
        return samples, raw[raw == raw], int(np.count_nonzero(samples == samples))


class PlethTrace(_Trace):
    """Hands on each sample once, with the first second by whose end it has arrived."""

    def __init__(self) -> None:
        super().__init__(_LARGEST_PLETH)
        self._first_s = math.inf
        self._end_s = -math.inf
        self._next_index: int | None = None

    def append(self, signal: Signal, position_s: float) -> None:
        if not len(signal.samples) or not _LOWEST_PLETH_RATE_HZ <= signal.rate_hz < math.inf:
            return
        step_s = position_s - self._end_s
        if signal.rate_hz != self._run_rate_hz or abs(step_s) > _PLETH_JITTER_S:
            self._start_run(position_s, signal.rate_hz)
            earlier = self._positions_s.searchsorted(position_s)
            self._positions_s, self._values = self._positions_s[:earlier], self._values[:earlier]
            if earlier and step_s > _PLETH_LONGEST_BRIDGE_S:
                self._mark_missing(self._end_s)
            self._first_s = min(self._first_s, position_s)
        self._end_s = self._extend_run(signal)

    def take(self, start_s: int) -> tuple[_Samples | None, float]:
        """Return the samples not yet taken, and how long before the end of that second the last one lies."""
        end_s = start_s + 1
        if self._first_s >= end_s or end_s - self._end_s > _PLETH_GONE_S:
            self._next_index = None
            return None, 0.0
        self._place()
        positions_s, values = self._positions_s, self._values
        due = end_s * PLETH_RATE_HZ - _PLETH_HELD_BACK
        arrived = math.floor(positions_s.item(-1) * PLETH_RATE_HZ) + 1
        first = self._next_index
        if first is None:
            first = min(due - PLETH_RATE_HZ, math.ceil(positions_s.item(0) * PLETH_RATE_HZ))
            first = max(first, due - PLETH_RATE_HZ - _PLETH_LONGEST_WAIT)
        self._next_index = stop = max(min(due, arrived), due - _PLETH_LONGEST_WAIT, first)
        points = np.arange((first - 1) * _OVERSAMPLING + 1, (stop - 1) * _OVERSAMPLING + 1, dtype=float)
        points /= float(PLETH_RATE_HZ * _OVERSAMPLING)
        fine = np.interp(points, positions_s, values, np.nan, np.nan)
        if self._run_rate_hz < _COARSE_PLETH_RATE_HZ:
            earlier = np.interp(points - 1 / self._run_rate_hz, positions_s, values, np.nan, np.nan)
            fine = (fine + earlier) / 2
        samples = fine.reshape(-1, _OVERSAMPLING).dot(_AVERAGING)
        last_s = (stop - 1) / PLETH_RATE_HZ
        kept = max(int(positions_s.searchsorted(last_s)) - 2, 0)
        self._positions_s, self._values = positions_s[kept:], values[kept:]
        return samples, end_s - last_s
