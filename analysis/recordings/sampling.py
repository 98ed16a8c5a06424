"""From a table's time column to a sample rate, missing rows and gaps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis.recordings.recording import RecordingError
from analysis.types import MAX_RATE_HZ, MIN_RATE_HZ

SECONDS_PER_UNIT = {
    "s": 1.0, "sec": 1.0, "secs": 1.0, "second": 1.0, "seconds": 1.0,
    "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3,
    "us": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "nanoseconds": 1e-9,
}  # fmt: skip
_LONG_STEP = 1.75
_MOST_FILLED_ROWS = 100
_RATE_TOLERANCE = 0.02


@dataclass(frozen=True, slots=True)
class Run:
    """Rows without a gap between them, and the sample that each one is."""

    start_s: float
    rows: slice
    samples: NDArray[np.int64]


def plan_runs(
    times: NDArray[np.float64], *, unit_s: float | None, given_rate_hz: float | None
) -> tuple[float, list[Run]]:
    """Return the sample rate and the runs of rows, from times that never fall."""
    steps = np.diff(times)
    typical = float(np.median(steps)) if len(steps) else 0.0
    counts_rows = unit_s is None and typical == 1
    if typical <= 0 or (counts_rows and given_rate_hz is None):
        if given_rate_hz is None:
            problem = "may count rows or milliseconds" if counts_rows else "is too coarse to give the rate"
            raise RecordingError(f"The time column {problem}. Give the sample rate with --fs.")
        return given_rate_hz, [Run(0.0, slice(None), np.arange(len(times)))]

    is_long = steps > _LONG_STEP * typical
    # At over 500 Hz, times in whole milliseconds step by 1 or 2 with no row missing.
    if is_long.mean() > 0.05:
        is_long = steps > 2.5 * typical
    period = float(steps[~is_long].mean())
    if unit_s is None:
        # The allowed rates span a factor of ten, so at most one unit fits.
        fitting = (unit for unit in (1.0, 1e-3, 1e-6, 1e-9) if _is_allowed(1 / (period * unit)))
        unit_s = 1 / given_rate_hz if counts_rows and given_rate_hz else next(fitting, 1.0)
    rate_hz = 1 / (period * unit_s)
    # Rounded times blur the rate. Take the whole number if it ends within half a sample of them.
    if abs(round(rate_hz) - rate_hz) * len(steps) / rate_hz < 0.5 + is_long.sum() / 2:
        rate_hz = float(round(rate_hz)) or rate_hz
    if given_rate_hz is not None and abs(given_rate_hz / rate_hz - 1) > _RATE_TOLERANCE:
        raise RecordingError(f"The time column gives {rate_hz:.5g} Hz, but --fs says {given_rate_hz:g}.")

    strides = np.where(is_long, np.rint(steps / period), 1)
    starts = [0, *(np.flatnonzero(strides > _MOST_FILLED_ROWS) + 1).tolist()]
    return rate_hz, [
        Run(
            float(times[start] - times[0]) * unit_s,
            slice(start, end),
            np.concatenate(([0], np.cumsum(strides[start : end - 1]))).astype(np.int64),
        )
        for start, end in zip(starts, [*starts[1:], len(times)], strict=True)
    ]


def _is_allowed(rate_hz: float) -> bool:
    return MIN_RATE_HZ * (1 - _RATE_TOLERANCE) <= rate_hz <= MAX_RATE_HZ * (1 + _RATE_TOLERANCE)
