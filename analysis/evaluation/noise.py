"""The noise stress test of Moody, Muldrow and Mark (1984), with the mix of noises that Pino (2009) used."""

from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.evaluation.spans import Span
from analysis.recordings import RecordingError
from analysis.types import Signal

SNRS_DB = (24, 18, 12, 6, 0, -6)
CLEAN_START_S = 300
_SPAN_S = 120
_MEASURED_BEATS = 300
_QRS_REACH_S = 0.05
_SHORTEST_NOISE_S = 10
_NOISE_RECORDS = ("bw", "em", "ma")


def read_noise(folder: str | Path) -> Signal:
    """Sum the first channel of the records bw, em and ma, or of all records in a folder without those."""
    import wfdb  # Slow to import: it brings pandas.

    headers = sorted(Path(folder).absolute().glob("[!.]*.hea"))
    # PhysioNet keeps the three beside ECGs that already have noise in them.
    headers = [header for header in headers if header.stem in _NOISE_RECORDS] or headers
    if not headers:
        raise RecordingError(f"{folder}: There are no WFDB records (.hea) of noise here.")
    total: Signal | None = None
    for header in headers:
        try:
            record = wfdb.rdrecord(str(header.with_suffix("")), channels=[0])
        except Exception as error:  # wfdb reports damage with any kind of exception.
            raise RecordingError(f"{header}: Cannot read it ({' '.join(str(error).split())}).") from error
        samples = record.p_signal[:, 0]
        if len(samples) < _SHORTEST_NOISE_S * record.fs or not np.ptp(samples) > 0:
            raise RecordingError(f"{header}: Noise must last 10 s or more, vary, and miss no samples.")
        part = Signal(float(record.fs), (samples - samples.mean()).astype(np.float32))
        if total is not None:
            added = _resampled(part, total.rate_hz)[: len(total.samples)]
            part = Signal(total.rate_hz, total.samples[: len(added)] + added)
        total = part
    assert total is not None
    return total


def noisy_spans(duration_s: float) -> list[Span]:
    """Alternate two-minute spans, after five clean minutes."""
    starts_s = np.arange(CLEAN_START_S, duration_s, 2 * _SPAN_S).tolist()
    return [(start_s, min(start_s + _SPAN_S, duration_s)) for start_s in starts_s]


def add_noise(
    ecg_mv: Signal, beats_s: NDArray[np.float64], noise: Signal, snr_db: float, *, seed: int = 0
) -> Signal:
    """Return the ECG with noise in its `noisy_spans`. The seed picks where in the noise to start.

    The signal's power is an eighth of the square of its median QRS height, peak to peak, over the first 300
    beats. The noise's power is its mean variance within a second, so slow drift does not count.
    """
    rate_hz, count = ecg_mv.rate_hz, len(ecg_mv.samples)
    source = _resampled(noise, rate_hz).astype(float)
    second = round(rate_hz)
    noise_power = source[: len(source) // second * second].reshape(-1, second).var(axis=1).mean()
    gain = np.sqrt(_qrs_height_mv(ecg_mv, beats_s) ** 2 / 8 / noise_power / 10 ** (snr_db / 10))
    # Played forward and back, the noise has no seam however long the record is.
    loop = gain * np.concatenate((source, source[::-1]))
    phase = int(np.random.default_rng(seed).integers(len(loop)))
    added_mv = np.zeros(count, np.float32)
    level_mv = 0.0
    for start_s, end_s in noisy_spans(ecg_mv.duration_s):
        start, end = round(start_s * rate_hz), min(round(end_s * rate_hz), count)
        if start < end:
            piece_mv = loop.take(np.arange(start, end) + phase, mode="wrap")
            # Each span starts at the level where the last ended: a step would look like a beat.
            added_mv[start:end] = piece_mv - piece_mv[0] + level_mv
            level_mv = float(added_mv[end - 1])
            added_mv[end : end + round(_SPAN_S * rate_hz) + 1] = level_mv
    return Signal(rate_hz, ecg_mv.samples + added_mv)


def _qrs_height_mv(ecg_mv: Signal, beats_s: NDArray[np.float64]) -> float:
    reach = round(_QRS_REACH_S * ecg_mv.rate_hz)
    centres = np.round(beats_s[:_MEASURED_BEATS] * ecg_mv.rate_hz).astype(int)
    around = np.clip(centres[:, None] + np.arange(-reach, reach + 1), 0, len(ecg_mv.samples) - 1)
    heights_mv = np.ptp(ecg_mv.samples[around], axis=1)
    heights_mv = heights_mv[heights_mv > 0]
    if not len(heights_mv):
        raise RecordingError("No marked beat has a height by which to scale the noise.")
    return float(np.median(heights_mv))


def _resampled(noise: Signal, rate_hz: float) -> NDArray[np.float32]:
    ratio = Fraction(rate_hz / noise.rate_hz).limit_denominator(1000)
    return signal.resample_poly(noise.samples, ratio.numerator, ratio.denominator, padtype="line")
