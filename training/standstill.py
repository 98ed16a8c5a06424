"""Hearts that stop, and what goes on showing on the ECG when they do: P waves and a pacemaker's spikes."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BAND_FILTER
from analysis.timeline import RATE_HZ
from training.clips import CLIP_S, TIMES_S, Clip
from training.corruption import log_uniform, wandering

_Floats = NDArray[np.float64]


def stop_the_heart(chance: Generator, clip: Clip) -> None:
    """A pause or asystole. One that is there from the start mostly ends, so first beats are learnt too."""
    height_mv, length = clip.height_mv(), len(TIMES_S)
    if chance.random() < 0.72:
        start_s = clip.between_beats_s(chance.uniform(1, 11))
        end_s = clip.between_beats_s(start_s + chance.uniform(2, 25))
    else:
        start_s, end_s = -1.0, clip.between_beats_s(chance.uniform(2, 18))
    quiet = log_uniform(chance, 0.001, 0.025) * np.convolve(chance.normal(size=length), (0.6, 0.5), "same")
    quiet += log_uniform(chance, 0.002, 0.04) * wandering(chance, length, chance.uniform(0.5, 5))
    kind, spikes_mv = chance.random(), np.zeros(length)
    if kind < 0.15 and len(clip.beats_s) > 4 and np.diff(clip.beats_s).min() > 0.65:
        atria = _without_ventricles(clip) / height_mv
        quiet = 0.3 * quiet + atria * min(1, 0.3 / (np.ptp(atria) + 1e-9))
    elif kind < 0.42:
        quiet += _p_waves(chance, _steady_s(chance, 45, 130), 0.3 if start_s > 2 else 0.12)
    elif kind < 0.75:
        times_s = _steady_s(chance, 45, 125)
        if chance.random() < 0.3:
            own_s = times_s + 0.06 if chance.random() < 0.4 else _steady_s(chance, 45, 120)
            quiet += _p_waves(chance, own_s, 0.15)
        times_s = times_s[(times_s > start_s) & (times_s < end_s)]
        if chance.random() < 0.4:
            times_s = np.concatenate((_before_beats_s(chance, clip.beats_s[clip.beats_s < start_s]), times_s))
        spikes_mv = height_mv * _spikes(chance, times_s)
    clip.overwrite(start_s, end_s, height_mv * quiet)
    clip.ecg_mv = clip.ecg_mv + spikes_mv


def pace(chance: Generator, clip: Clip) -> None:
    """Add spikes that capture, or that pay no heed to the heart. Neither changes a label."""
    heeds = len(clip.beats_s) and chance.random() < 0.7
    times_s = _before_beats_s(chance, clip.beats_s) if heeds else _steady_s(chance, 45, 110)
    clip.ecg_mv = clip.ecg_mv + clip.height_mv() * _spikes(chance, times_s)


def _steady_s(chance: Generator, lowest_bpm: float, highest_bpm: float) -> _Floats:
    period_s = 60 / chance.uniform(lowest_bpm, highest_bpm)
    return np.arange(chance.uniform(0, period_s), CLIP_S, period_s)


def _before_beats_s(chance: Generator, beats_s: _Floats) -> _Floats:
    return beats_s - (chance.uniform(0.04, 0.1) if chance.random() < 0.7 else chance.uniform(0.16, 0.25))


def _p_waves(chance: Generator, times_s: _Floats, tallest: float) -> _Floats:
    """Round, notched or biphasic, as a share of the beats' height."""
    width_s = chance.uniform(0.016, 0.036)
    apart_s = TIMES_S[:, None] - times_s - chance.normal(0, 0.01, len(times_s))
    waves = np.exp(-0.5 * (apart_s / width_s) ** 2).sum(axis=1)
    if chance.random() < 0.4:
        waves += chance.uniform(-1, 0.8) * np.roll(waves, round(2.2 * width_s / TIMES_S[1]))
    return chance.uniform(0.03, tallest) * chance.choice((-1, 1, 1)) * waves / np.ptp(waves)


def _without_ventricles(clip: Clip) -> _Floats:
    """The patient's own P waves, with a straight line across each QRS complex and T wave."""
    since_s = TIMES_S[:, None] - np.r_[clip.beats_s[0] - 0.55, clip.beats_s, CLIP_S]
    kept = ~((since_s > -0.09) & (since_s < 0.47)).any(axis=1)
    atria_mv = np.interp(TIMES_S, TIMES_S[kept], clip.ecg_mv[kept])
    return atria_mv - np.median(atria_mv)


def _spikes(chance: Generator, times_s: _Floats) -> _Floats:
    """As the front end passes them on: blunt or ringing, with or without a tail, from one chamber or two."""
    kicks = np.zeros(CLIP_S * RATE_HZ)
    chambers = [(0.0, 1.0)] + [(-chance.uniform(0.12, 0.22), chance.uniform(-1, 1))] * (chance.random() < 0.2)
    unevenness = chance.uniform(0, 0.5) * (chance.random() < 0.5)
    for shift_s, height in chambers:
        at = np.rint((times_s + shift_s) * RATE_HZ).astype(int)
        at = at[(at >= 0) & (at < len(kicks))]
        kicks[at] += height * np.exp(chance.normal(0, unevenness, len(at)))
    shapes = ((1,), (1,), (1, 0.5), (1, 1), (0.5, 1, 0.5), (0.8, 1, 0.8), (1, -0.6), (1, 0.4, -0.5, -0.2))
    spikes = signal.lfilter(shapes[chance.integers(len(shapes))], 1, kicks)
    if chance.random() < 0.45:
        decay = np.exp(-1 / (RATE_HZ * log_uniform(chance, 0.008, 0.1)))
        spikes -= log_uniform(chance, 0.01, 0.15) * signal.lfilter([0, 1], [1, -decay], kicks)
    return log_uniform(chance, 0.4, 10) * chance.choice((-1, 1)) * signal.sosfilt(BAND_FILTER, spikes)[::2]
