"""Drawn hearts. The recordings have no child's narrow, fast beats, and none as clean as a simulator's."""

import numpy as np
from numpy.random import Generator

from analysis.synthetic import BEATING, EcgGenerator, Rhythm
from analysis.timeline import RATE_HZ
from training.corpus import SHORTEST_S, UNKNOWN, Record, band_limited, blank_record, steps
from training.corruption import log_uniform

DATABASE = "simulated"
_DRAWN, _OF_EACH_RHYTHM = 250, 25
_TIMES_S = np.arange(SHORTEST_S * RATE_HZ) / RATE_HZ


def simulated_records(seed: int) -> list[Record]:
    chance = np.random.default_rng(seed)
    generated = [_generated(chance, rhythm) for rhythm in Rhythm for _ in range(_OF_EACH_RHYTHM)]
    return generated + [_drawn(chance) for _ in range(_DRAWN)]


def _generated(chance: Generator, rhythm: Rhythm) -> Record:
    bpm = BEATING[rhythm][0] * chance.uniform(0.75, 1.25) if rhythm in BEATING else None
    generator = EcgGenerator(RATE_HZ, bpm=chance.uniform(55, 110), seed=int(chance.integers(2**31)))
    onset_s = 0 if chance.random() < 0.3 else int(chance.uniform(8, 14))
    before = generator.read(onset_s * RATE_HZ)
    generator.set_rhythm(rhythm, bpm)
    after = generator.read(len(_TIMES_S) - onset_s * RATE_HZ)
    record = blank_record(DATABASE, rhythm.value, band_limited(np.r_[before.mv, after.mv], RATE_HZ)[None])
    is_chaotic, since = rhythm in (Rhythm.VFIB, Rhythm.FLUTTER), steps(onset_s, SHORTEST_S + 1)
    beats = before.beats if is_chaotic else before.beats + after.beats
    record.beats_s = np.array([beat.t_s for beat in beats])
    record.ventricular = np.array([float(beat.ventricular) for beat in beats])
    record.beats_known[:], record.vtach[:], record.has_reference_beats = 1, 0, True
    record.beats_known[since], record.vfib[since], record.afib[since] = (
        not is_chaotic,
        is_chaotic,
        rhythm is Rhythm.AFIB,
    )
    if is_chaotic or rhythm is Rhythm.VTACH:
        record.vtach[since] = UNKNOWN
    onset = steps(onset_s, onset_s + 0.8)
    record.vfib[onset] = UNKNOWN if is_chaotic else 0
    return record


def _drawn(chance: Generator) -> Record:
    """Sinus beats of five bells, narrower and faster together as in a child."""
    interval_s = log_uniform(chance, 0.28, 1.5)
    beats_s = (
        np.cumsum(interval_s * chance.normal(1, 0.02, int(SHORTEST_S / interval_s) + 2)) - interval_s / 2
    )
    width_s = chance.uniform(0.007, 0.011 + 0.006 * min(interval_s, 1))
    pace = interval_s**0.5
    waves = (
        (chance.uniform(0.03, 0.2), -chance.uniform(0.14, 0.2) * min(pace, 1), 0.024 * min(pace, 1)),
        (-chance.uniform(0, 0.2), -2.4 * width_s, width_s),
        (1.0, 0.0, width_s),
        (-log_uniform(chance, 0.03, 0.9), 2.6 * width_s, width_s),
        (
            chance.uniform(0.1, 0.45) * chance.choice((1, 1, -1)),
            chance.uniform(0.22, 0.3) * pace,
            0.05 * pace,
        ),
    )
    since_s = _TIMES_S[:, None] - beats_s
    ecg_mv = sum(
        mv * np.exp(-0.5 * ((since_s - at_s) / wide_s) ** 2).sum(axis=1) for mv, at_s, wide_s in waves
    )
    ecg_mv = ecg_mv + chance.normal(0, log_uniform(chance, 0.002, 0.02), len(_TIMES_S))
    record = blank_record(DATABASE, "drawn", band_limited(ecg_mv, RATE_HZ)[None])
    record.beats_s, record.ventricular, record.has_reference_beats = beats_s, np.zeros(len(beats_s)), True
    record.beats_known[:], record.vtach[:], record.afib[:] = 1, 0, 0
    return record
