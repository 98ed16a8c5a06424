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
_GRID_S = np.arange(RATE_HZ * _OVERSAMPLING) / (RATE_HZ * _OVERSAMPLING) - RESAMPLING_LAG_S
_LARGEST_MV = 1e6
_LARGEST_PLETH = 1e30
_LOWEST_PLETH_RATE_HZ = 10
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
        # Frames of the run are placed once a second rather than one by one, which is faster.
        self._unplaced: list[_Samples] = []
        self._run_start_s = 0.0
        self._run_rate_hz = 0.0
        self._run_count = 0

    def _start_run(self, position_s: float, rate_hz: float) -> None:
        self._place()
        self._run_start_s, self._run_rate_hz, self._run_count = position_s, rate_hz, 0

    def _extend_run(self, signal: Signal) -> float:
        self._unplaced.append(signal.samples.astype(np.float64))
        self._run_count += len(signal.samples)
        return self._run_start_s + self._run_count / self._run_rate_hz

    def _mark_missing(self, position_s: float) -> None:
        self._positions_s = np.append(self._positions_s, position_s)
        self._values = np.append(self._values, np.nan)

    def _place(self) -> None:
        if not self._unplaced:
            return
        values = np.concatenate((self._values, *self._unplaced))
        values[np.abs(values) >= self._largest] = np.nan
        indices = np.arange(self._run_count - len(values) + len(self._values), self._run_count, dtype=float)
        placed_s = self._run_start_s + indices / self._run_rate_hz
        self._positions_s, self._values = np.concatenate((self._positions_s, placed_s)), values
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

    def take(self, start_s: int) -> tuple[_Samples, _Samples]:
        """Return that second, resampled and raw, and forget it."""
        self._place()
        positions_s, values = self._positions_s, self._values
        if not len(values):
            return np.full(RATE_HZ, np.nan), values
        fine = np.interp(start_s + _GRID_S, positions_s, values, left=np.nan, right=np.nan)
        first, kept, last = positions_s.searchsorted((start_s, start_s + 0.95, start_s + 1)).tolist()
        self._positions_s, self._values = positions_s[kept:], values[kept:]
        raw = values[first:last]
        return _averaged(fine), raw[raw == raw]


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
        grid_s = points / (PLETH_RATE_HZ * _OVERSAMPLING)
        samples = _averaged(np.interp(grid_s, positions_s, values, left=np.nan, right=np.nan))
        last_s = (stop - 1) / PLETH_RATE_HZ
        kept = max(int(positions_s.searchsorted(last_s)) - 1, 0)
        self._positions_s, self._values = positions_s[kept:], values[kept:]
        return samples, end_s - last_s


def _averaged(fine: _Samples) -> _Samples:
    return (fine[0::4] + fine[1::4] + fine[2::4] + fine[3::4]) / _OVERSAMPLING
