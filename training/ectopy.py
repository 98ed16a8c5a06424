"""Premature beats made from a patient's own. In one lead, many ventricular beats look almost usual."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from training.clips import CLIP_S, TIMES_S, Clip
from training.corpus import UNKNOWN
from training.corruption import log_uniform

_SHAPE_S = np.arange(-0.3, 0.56, TIMES_S[1])
_Floats = NDArray[np.float64]


def add_premature_beats(chance: Generator, clip: Clip, donor: Clip) -> None:
    """Bring some beats forward. They are ventricular if their shape changes too, and else atrial."""
    beats_s, intervals_s = clip.beats_s, np.diff(clip.beats_s)
    if len(beats_s) < 8 or (clip.ventricular != 0).any() or intervals_s.min() < 0.55:
        return
    usual_s = float(np.median(intervals_s))
    after_s, before_s = min(0.62 * usual_s, 0.52), min(0.33 * usual_s, 0.27)
    own_mv = np.median([_piece(clip, t_s, before_s, after_s) for t_s in beats_s[2:-2]], axis=0)
    is_ventricular = chance.random() < 0.65
    shape_mv = _piece(clip, beats_s[3], 0.1, after_s)
    if is_ventricular:
        shape_mv = _as_ventricular(chance, shape_mv, donor)
    else:
        p_mv = np.where(_SHAPE_S < -0.08, own_mv, 0)
        shape_mv = chance.uniform(0.88, 1.12) * shape_mv + chance.uniform(-1, 1.3) * p_mv
    coupling, every = chance.uniform(0.5, 0.85), int(chance.integers(2, 9))
    for index in range(int(chance.integers(3, 8)), len(beats_s) - 1, every):
        if beats_s[index] > CLIP_S - 0.6:
            break
        early_s = beats_s[index - 1] + max(0.36, (coupling + chance.normal(0, 0.02)) * intervals_s[index - 1])
        kept = np.abs(TIMES_S - beats_s[index] - (after_s - before_s) / 2) > (after_s + before_s) / 2
        clip.ecg_mv = np.interp(TIMES_S, TIMES_S[kept], clip.ecg_mv[kept])
        clip.ecg_mv += chance.normal(1, 0.04) * np.interp(TIMES_S - early_s, _SHAPE_S, shape_mv)
        beats_s[index], clip.ventricular[index] = early_s, is_ventricular
    clip.afib[clip.afib == 1] = UNKNOWN


def _piece(clip: Clip, t_s: float, before_s: float, after_s: float) -> _Floats:
    """One beat, less the straight line between its ends, and nothing beyond them."""
    piece_mv = np.interp(t_s + _SHAPE_S.clip(-before_s, after_s), TIMES_S, clip.ecg_mv)
    return piece_mv - np.interp(_SHAPE_S, (-before_s, after_s), piece_mv[[0, -1]])


def _as_ventricular(chance: Generator, own_mv: _Floats, donor: Clip) -> _Floats:
    """Wider, of another size, with its T wave pushed against its QRS, and often a part of a real one."""
    widening = chance.uniform(1.1, 1.7)
    source_s = np.interp(_SHAPE_S, (-0.3, -0.06 * widening, 0.06 * widening, 0.56), (-0.3, -0.06, 0.06, 0.56))
    shape_mv = np.interp(source_s, _SHAPE_S, own_mv) * log_uniform(chance, 0.7, 1.7)
    height_mv, side = np.ptp(shape_mv), np.sign(shape_mv[np.abs(_SHAPE_S) < 0.06].sum())
    shape_mv -= (
        side
        * height_mv
        * chance.uniform(0.03, 0.3)
        * _bell(chance.uniform(0.16, 0.28), chance.uniform(0.05, 0.08))
    )
    shape_mv += (
        height_mv * chance.normal(0, 0.15) * _bell(chance.uniform(-0.04, 0.06), chance.uniform(0.012, 0.03))
    )
    usable_s = donor.beats_s[donor.ventricular == 1]
    if len(usable_s) and chance.random() < 0.5:
        real_mv = _piece(donor, chance.choice(usable_s), 0.12, 0.42)
        shape_mv += chance.uniform(-0.6, 0.6) * height_mv / (np.ptp(real_mv) + 1e-6) * real_mv
    return shape_mv


def _bell(at_s: float, width_s: float) -> _Floats:
    return np.exp(-0.5 * ((_SHAPE_S - at_s) / width_s) ** 2)
