"""What happens to an ECG between the heart and the server: movement, hum, gain, clipping and lost samples."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import INPUT_RATE_HZ
from training.corpus import noise_power

DRY_ELECTRODES = "dry"
_KINDS = ("bw", "em", "ma")
_Samples = NDArray[np.float64]


def log_uniform(chance: Generator, low: float, high: float) -> float:
    return float(np.exp(chance.uniform(np.log(low), np.log(high))))


def wandering(chance: Generator, length: int, changes_per_s: float) -> _Samples:
    """A slow random curve of about unit size."""
    knots = chance.normal(size=int(length / INPUT_RATE_HZ * changes_per_s) + 2)
    return np.interp(np.linspace(0, len(knots) - 1, length), np.arange(len(knots)), knots)


def add_noise(
    chance: Generator,
    ecg_mv: _Samples,
    height_mv: float,
    snr_db: float,
    noise: dict[str, NDArray[np.float32]],
) -> _Samples:
    """Signal power is the beats' height squared, over 8, as in PhysioNet's noise stress test."""
    length = len(ecg_mv)
    weights = np.exp(chance.normal(0, 0.7, 3)) * (0.6, 1.2, 0.5)
    mixed = sum(w * _recorded(chance, noise[name], length) for w, name in zip(weights, _KINDS, strict=True))
    mixed = mixed / np.linalg.norm(weights)
    if DRY_ELECTRODES in noise and chance.random() < 0.18:
        mixed = 0.3 * mixed + _recorded(chance, noise[DRY_ELECTRODES], length)
    elif chance.random() < 0.1:
        mixed = 0.4 * mixed + _coloured(chance, length)
    if chance.random() < 0.3:
        mixed = 0.4 * mixed + _footfalls(chance, length)
    if chance.random() < 0.12:
        mixed = mixed + _jolts(chance, length)
    if chance.random() < 0.04:
        mixed = 0.3 * mixed + _crackle(chance, length)
    if chance.random() < 0.35:
        mixed = mixed * np.clip(0.5 + 1.5 * wandering(chance, length, chance.uniform(0.1, 0.6)), 0.02, 1.2)
    return ecg_mv + mixed * height_mv / np.sqrt(8 * 10 ** (snr_db / 10))


def through_a_pack(chance: Generator, ecg_mv: _Samples, height_mv: float) -> tuple[_Samples, slice]:
    """Return the signal as some pack might send it, and the span that it lost."""
    length = len(ecg_mv)
    if chance.random() < 0.3:
        smooth_mv = signal.lfilter([pole := chance.uniform(0.05, 0.6)], [1, pole - 1], ecg_mv)
        ecg_mv = ecg_mv + chance.uniform(-0.8, 1.0) * smooth_mv
    if chance.random() < 0.06:  # Hum that a low sample rate has folded past the notches.
        phase = 2 * np.pi * chance.uniform(35, 62) * np.arange(length) / INPUT_RATE_HZ
        ecg_mv = ecg_mv + height_mv * log_uniform(chance, 0.01, 0.25) * np.sin(phase)
    if chance.random() < 0.12:
        level_mv, (low_mv, high_mv) = np.median(ecg_mv), np.percentile(ecg_mv, (0.3, 99.7))
        low_mv, high_mv = (
            level_mv + (end - level_mv) * chance.uniform(0.3, 1.1) for end in (low_mv, high_mv)
        )
        ecg_mv = np.clip(
            ecg_mv, min(low_mv, level_mv - height_mv / 4), max(high_mv, level_mv + height_mv / 4)
        )
    if chance.random() < 0.1:
        step_mv = height_mv * log_uniform(chance, 0.01, 0.08)
        ecg_mv = np.round(ecg_mv / step_mv) * step_mv
    lost = slice(0, 0)
    if chance.random() < 0.05:
        first = int(chance.integers(1, length))
        lost = slice(first, first + int(log_uniform(chance, 2, 100)))
        ecg_mv[lost] = ecg_mv[first - 1]
    gain = log_uniform(chance, 0.5, 2) if chance.random() < 0.75 else log_uniform(chance, 0.1, 5)
    return ecg_mv * gain * chance.choice((-1, 1)), lost


def _recorded(chance: Generator, channels: NDArray[np.float32], length: int) -> _Samples:
    channel, speed = channels[-int(chance.random() < 0.4)], log_uniform(chance, 0.75, 1.4)
    needed = int(length * speed) + 2
    first = chance.integers(len(channel) - needed)
    piece = channel[first : first + needed][:: chance.choice((-1, 1, 1))]
    samples = np.interp(np.arange(length) * speed, np.arange(needed), piece)
    return (samples - samples.mean()) * chance.choice((-1, 1))


def _footfalls(chance: Generator, length: int) -> _Samples:
    """Walking, running, scratching and tremor repeat, which is what makes them look ventricular."""
    rate_hz = chance.uniform(1.4, 3.3) if chance.random() < 0.7 else chance.uniform(3, 7)
    phase = (
        np.cumsum(rate_hz * (1 + chance.uniform(0.01, 0.1) * wandering(chance, length, 2))) / INPUT_RATE_HZ
    )
    fall = chance.uniform(0.6, 2.2)
    wave = sum(
        (chance.normal() + 0.35 * wandering(chance, length, 2))
        * (0.3 if harmonic < 1 else harmonic**-fall)
        * np.sin(2 * np.pi * (harmonic * phase + chance.random()))
        for harmonic in (0.5, 1, 2, 3, 4, 5)
    )
    return np.asarray(wave) / np.sqrt(noise_power(np.asarray(wave)))


def _coloured(chance: Generator, length: int) -> _Samples:
    """Noise in a band of its own, so that the few recorded kinds are not all that the network knows."""
    hertz = np.fft.rfftfreq(length, 1 / INPUT_RATE_HZ) + 0.05
    shape = np.exp(-0.5 * (np.log(hertz / log_uniform(chance, 1, 25)) / chance.uniform(0.6, 1.4)) ** 2)
    samples = np.fft.irfft(np.fft.rfft(chance.normal(size=length)) * shape, length)
    samples *= np.exp(chance.uniform(0, 0.8) * wandering(chance, length, chance.uniform(1, 8)))
    return samples / np.sqrt(noise_power(samples))


def _crackle(chance: Generator, length: int) -> _Samples:
    """A finger that slips on its electrode gives a few seconds of sharp spikes."""
    kicks, first = np.zeros(length), chance.integers(length)
    burst = kicks[first : first + int(chance.uniform(1, 4) * INPUT_RATE_HZ)]
    is_kick = chance.random(len(burst)) < log_uniform(chance, 2, 15) / INPUT_RATE_HZ
    burst += is_kick * chance.normal(chance.normal(0, 8), 4, len(burst))
    return np.asarray(signal.lfilter([0.5, 1, 0.5], [1, -chance.uniform(0, 0.7)], kicks))


def _jolts(chance: Generator, length: int) -> _Samples:
    """An electrode that is knocked gives a step, which then decays."""
    kicks = np.zeros(length)
    kicks[chance.integers(length, size=chance.integers(1, 7))] = 1
    rise, decay = chance.uniform(0.1, 0.8), 1 - log_uniform(chance, 0.004, 0.08)
    kicks = signal.lfilter([1 - rise], [1, -rise], kicks * chance.normal(0, 5, length))
    return np.asarray(signal.lfilter([1], [1, -decay], kicks))
