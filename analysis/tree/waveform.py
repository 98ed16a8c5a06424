"""Filters a second of many patients' ECG at once, and measures the shape of the last few seconds."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from analysis.timeline import RATE_HZ

HISTORY = 3 * RATE_HZ
SLOPE_LAG = 5  # Samples by which `turns_mv` trails the ECG.
SMOOTHING_LAG = 2

_FILTER = np.vstack(
    [
        signal.butter(2, 1.0, "highpass", fs=RATE_HZ, output="sos"),
        signal.tf2sos(*signal.iirnotch(60, 4, fs=RATE_HZ)),
    ]
)
_TAIL = 11
_SHAPE = 2 * RATE_HZ
# A hole this long can hide a QRS complex.
_HOLE = round(0.04 * RATE_HZ)
_SPECTRUM_STEP = 3
_TAPER = signal.windows.tukey(HISTORY // _SPECTRUM_STEP, 0.3)
_FREQUENCIES_HZ = fft.rfftfreq(len(_TAPER), _SPECTRUM_STEP / RATE_HZ)
_FIBRILLATION_BAND = slice(*_FREQUENCIES_HZ.searchsorted((2.2, 9.0)))
_SHARP_BAND = slice(_FREQUENCIES_HZ.searchsorted(12.0), None)
_RHYTHM_BAND = slice(*_FREQUENCIES_HZ.searchsorted((1.6, 9.0)))
# The intervals of rates from 250 down to 100 a minute.
_LAGS = slice(round(0.24 * RATE_HZ / _SPECTRUM_STEP), round(0.6 * RATE_HZ / _SPECTRUM_STEP) + 1)
_TAPER_OVERLAP = fft.irfft(np.abs(fft.rfft(_TAPER)) ** 2)[_LAGS] / np.sum(_TAPER**2)
_TINY = 1e-12
_SECONDS_AT_A_TIME = 120


@dataclass(frozen=True, slots=True)
class Filtered:
    """What a beat detector sees of one second."""

    raw_mv: NDArray[np.float64]  # Unfiltered, and held over missing samples.
    smooth_mv: NDArray[np.float64]  # The last HISTORY samples, without baseline or hum.
    turns_mv: NDArray[np.float64]  # The slope at its turning points, elsewhere 0.
    has_hole: bool


@dataclass(frozen=True, slots=True)
class Waveform(Filtered):
    """One patient's filtered ECG up to now, its shape, and the state of the filters."""

    offset_mv: float
    filter_state: NDArray[np.float64]
    tail_mv: NDArray[np.float64]
    steepest_mv: float  # Over the last second.
    span_mv: float
    skewness: float  # Over 2 s, without its sign, since polarity is unknown.
    kurtosis: float
    slope_kurtosis: float
    fibrillation_share: float  # Of the power, at the frequencies of fibrillation.
    sharp_share: float  # Of the power, above them: there lie QRS complexes and muscle noise.
    dominant_hz: float
    periodicity: float  # Near 1 if the signal repeats at a rate that ventricular tachycardia can have.


def blank(ecg_mv: NDArray[np.float64]) -> Waveform:
    """Return the state before a first second, whose first sample is taken as the baseline."""
    first_mv = float(ecg_mv[np.argmax(ecg_mv == ecg_mv)])
    return Waveform(
        np.array([first_mv]), np.zeros(HISTORY), np.zeros(0), False,
        first_mv, np.zeros((len(_FILTER), 2)), np.zeros(_TAIL), 0, 0, 0, 0, 0, 0, 0, 0, 0,
    )  # fmt: skip


def advance(before: Sequence[Waveform], seconds_mv: Sequence[NDArray[np.float64]]) -> list[Waveform]:
    ecg_mv = np.array(seconds_mv)
    holes = [False] * len(before)
    for row in np.flatnonzero(np.isnan(ecg_mv).any(axis=1)).tolist():
        holes[row] = _hold_over_missing(ecg_mv[row], before[row].raw_mv[-1])
    filtered_mv, filter_states = signal.sosfilt(
        _FILTER,
        ecg_mv - np.array([[w.offset_mv] for w in before]),
        zi=np.array([w.filter_state for w in before]).swapaxes(0, 1),
    )
    x = np.hstack((np.array([w.tail_mv for w in before]), filtered_mv))
    slope_mv, turns_mv, newest_mv = _slope_and_smooth(x)
    smooth_mv = np.hstack((np.array([w.smooth_mv[RATE_HZ:] for w in before]), newest_mv))
    skewness, kurtosis = _moments(smooth_mv[:, -_SHAPE:])
    _, slope_kurtosis = _moments(np.diff(smooth_mv[:, -_SHAPE::2]))
    spectrum = fft.rfft(smooth_mv[:, ::_SPECTRUM_STEP] * _TAPER)
    power = spectrum.real**2 + spectrum.imag**2
    total_power = power.sum(axis=1) + _TINY
    autocorrelation = fft.irfft(power)
    measures = np.column_stack(
        (
            np.abs(slope_mv).max(axis=1),
            np.ptp(smooth_mv[:, -RATE_HZ:], axis=1),
            np.abs(skewness),
            kurtosis,
            slope_kurtosis,
            power[:, _FIBRILLATION_BAND].sum(axis=1) / total_power,
            power[:, _SHARP_BAND].sum(axis=1) / total_power,
            _FREQUENCIES_HZ[_RHYTHM_BAND][power[:, _RHYTHM_BAND].argmax(axis=1)],
            (autocorrelation[:, _LAGS] / _TAPER_OVERLAP).max(axis=1) / (autocorrelation[:, 0] + _TINY),
        )
    ).tolist()
    # Copies, or one silent patient would keep the whole batch's arrays alive.
    return [
        Waveform(
            ecg_mv[row].copy(), smooth_mv[row].copy(), turns_mv[row].copy(), holes[row],
            before[row].offset_mv, filter_states[:, row].copy(), x[row, -_TAIL:].copy(), *measures[row],
        )
        for row in range(len(before))
    ]  # fmt: skip


def filter_recording(seconds_mv: Iterable[NDArray[np.float64]]) -> Iterator[Filtered]:
    """Filter one patient's seconds as `advance` does, but minutes at a time and without measuring them."""
    waiting, start = iter(seconds_mv), None
    while len(ecg_mv := np.array(list(islice(waiting, _SECONDS_AT_A_TIME)))):
        if start is None:
            start = blank(ecg_mv[0])
            last_mv, state, x, smooth_mv = start.offset_mv, start.filter_state, start.tail_mv, start.smooth_mv
        holes = [False] * len(ecg_mv)
        for row in np.flatnonzero(np.isnan(ecg_mv).any(axis=1)).tolist():
            holes[row] = _hold_over_missing(ecg_mv[row], ecg_mv[row - 1, -1] if row else last_mv)
        last_mv = ecg_mv[-1, -1]
        filtered_mv, state = signal.sosfilt(_FILTER, ecg_mv.ravel() - start.offset_mv, zi=state)
        x = np.concatenate((x[-_TAIL:], filtered_mv))
        _, turns_mv, newest_mv = _slope_and_smooth(x[None])
        smooth_mv = np.concatenate((smooth_mv[RATE_HZ - HISTORY :], newest_mv[0]))
        for row, at in enumerate(range(0, ecg_mv.size, RATE_HZ)):
            yield Filtered(
                ecg_mv[row], smooth_mv[at : at + HISTORY], turns_mv[0, at : at + RATE_HZ], holes[row]
            )


def _slope_and_smooth(x: NDArray[np.float64]) -> tuple[NDArray[np.float64], ...]:
    """Return the slope, its turning points and the smoothed signal of rows that start with their tail."""
    binomial = (x[:, 4:] + x[:, :-4] + 4 * (x[:, 3:-1] + x[:, 1:-3]) + 6 * x[:, 2:-2]) / 16
    slope_mv = binomial[:, 5:] - binomial[:, :-5]
    rising = slope_mv[:, 1:] > slope_mv[:, :-1]
    slope_mv = slope_mv[:, 1:-1]
    # Five samples span one cycle of 50 Hz hum.
    smooth_mv = np.sum([x[:, _TAIL - back : x.shape[1] - back] for back in range(5)], axis=0) / 5
    return slope_mv, slope_mv * (rising[:, 1:] != rising[:, :-1]), smooth_mv


def _hold_over_missing(ecg_mv: NDArray[np.float64], last_mv: float) -> bool:
    """Repeat the last known value over missing samples. Return whether a beat could hide there."""
    indices = np.arange(len(ecg_mv))
    known = np.maximum.accumulate(np.where(np.isnan(ecg_mv), -1, indices))
    ecg_mv[:] = np.where(known < 0, last_mv, ecg_mv[known])
    return bool((indices - known).max() >= _HOLE)


def _moments(x: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    centred = x - x.mean(axis=1, keepdims=True)
    squared = centred * centred
    variance = squared.mean(axis=1) + _TINY
    return (
        (squared * centred).mean(axis=1) / (variance * np.sqrt(variance)),
        (squared * squared).mean(axis=1) / (variance * variance),
    )
