"""What wires pick up from the mains, and from hands that are still putting them on. Sizes are in mV."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BAND_FILTER
from analysis.timeline import RATE_HZ
from training.clips import CLIP_S
from training.corruption import log_uniform

_TIMES_S = np.arange(CLIP_S * RATE_HZ) / RATE_HZ
_Floats = NDArray[np.float64]


def hum(chance: Generator, height_mv: float) -> _Floats:
    """What the notches leave of mains hum that swells and fades."""
    return signal.sosfilt(BAND_FILTER, _mains(chance, height_mv))[::2]


def hook_up(chance: Generator) -> _Floats:
    """Hum, a baseline that wanders or jumps by many millivolts, and often the amplifier's rails."""
    every_s = log_uniform(chance, 0.18, 0.9)
    knots_s = np.arange(0, CLIP_S + 1, every_s)
    if chance.random() < 0.5:
        knots_s = np.sort(chance.uniform(0, CLIP_S, len(knots_s)))
    levels = chance.uniform(-1, 1, len(knots_s))
    if chance.random() < 0.65:
        wander = np.interp(_TIMES_S, knots_s, levels)
    else:
        jumps = levels[np.searchsorted(knots_s, _TIMES_S) - 1]
        wander = signal.lfilter([pull := log_uniform(chance, 0.03, 0.8)], [1, pull - 1], jumps)
    reach_mv = log_uniform(chance, 2.5, 14)
    wires_mv = reach_mv * wander + log_uniform(chance, 0.005, 0.3) * chance.normal(size=len(_TIMES_S))
    if chance.random() < 0.7:
        wires_mv += _mains(chance, log_uniform(chance, 0.3, 12))
    if chance.random() < 0.4:
        wires_mv = wires_mv.clip(*reach_mv * chance.uniform(0.35, 1, 2) * (-1, 1))
    return signal.sosfilt(BAND_FILTER, wires_mv)[::2]


def _mains(chance: Generator, height_mv: float) -> _Floats:
    knots_s = np.arange(0, CLIP_S + 1, log_uniform(chance, 0.1, 2))
    swell = np.exp(
        np.interp(_TIMES_S, knots_s, chance.normal(0, log_uniform(chance, 0.02, 0.8), len(knots_s)))
    )
    phase = 2 * np.pi * (chance.choice((50, 60)) + chance.normal(0, 0.2)) * _TIMES_S
    return height_mv * swell * (np.sin(phase) + chance.uniform(0, 0.2) * np.sin(3 * phase))
