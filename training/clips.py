"""Labelled clips of ECG, and ways to turn them into rhythms of which the recordings have too few."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from analysis.learned.front_end import INPUT_RATE_HZ
from analysis.learned.network import STEPS_PER_S, STRIDE
from training.corpus import UNKNOWN, Record, steps
from training.corruption import log_uniform, wandering

CLIP_S = 16
TIMES_S = np.arange(CLIP_S * INPUT_RATE_HZ) / INPUT_RATE_HZ
_Floats = NDArray[np.float64]


@dataclass
class Clip:
    """The labels are those of `Record`."""

    ecg_mv: _Floats
    beats_s: _Floats
    ventricular: _Floats
    beats_known: NDArray[np.float32]
    vfib: NDArray[np.float32]
    vtach: NDArray[np.float32]
    afib: NDArray[np.float32]

    def height_mv(self) -> float:
        by_second = np.diff(self.ecg_mv[::2], 1, prepend=self.ecg_mv[0])[: CLIP_S * 62].reshape(CLIP_S, -1)
        spans_mv = np.ptp(self.ecg_mv.reshape(CLIP_S, -1), axis=1)
        return max(0.05, float(min(np.median(spans_mv), 3 * np.median(np.ptp(by_second, axis=1)))))

    def overwrite(self, start_s: float, end_s: float, ecg_mv: _Floats) -> None:
        """Fade to another signal for a while, which has no beats until some are added."""
        inside = np.clip(np.minimum(TIMES_S - start_s, end_s - TIMES_S) / 0.06, 0, 1)
        self.ecg_mv = (1 - inside) * self.ecg_mv + inside * (ecg_mv + np.median(self.ecg_mv))
        kept = (self.beats_s < start_s) | (self.beats_s > end_s)
        self.beats_s, self.ventricular = self.beats_s[kept], self.ventricular[kept]
        span = steps(start_s, end_s)
        self.beats_known[span], self.vfib[span], self.vtach[span] = 1, 0, 0
        self.afib[span.start :] = UNKNOWN
        for edge_s in (start_s, end_s):
            self.beats_known[steps(edge_s - 0.1, edge_s + 0.1)] = 0

    def between_beats_s(self, near_s: float) -> float:
        later = int(np.searchsorted(self.beats_s, near_s))
        if 0 < later < len(self.beats_s):
            return float(0.35 * self.beats_s[later - 1] + 0.65 * self.beats_s[later])
        return near_s


def cut(record: Record, source_s: _Floats, lead_weights: Sequence[_Floats]) -> Clip:
    """`source_s` gives the moment of the record for each sample of the clip."""
    source_s = np.clip(source_s, 0, record.duration_s - 2 / INPUT_RATE_HZ)
    first, last = int(source_s[0] * INPUT_RATE_HZ), int(source_s[-1] * INPUT_RATE_HZ) + 2
    leads_mv = record.leads_mv[:, first:last]
    positions, indices = source_s * INPUT_RATE_HZ - first, np.arange(leads_mv.shape[1])
    ecg_mv = np.sum(
        [
            w * np.interp(positions, indices, mv - mv.mean())
            for w, mv in zip(lead_weights, leads_mv, strict=True)
            if w.any()
        ],
        axis=0,
    )
    beats = slice(*np.searchsorted(record.beats_s, (source_s[0], source_s[-1])))
    at = np.rint(source_s[::STRIDE] * STEPS_PER_S).astype(int)
    beats_s = np.interp(record.beats_s[beats], source_s, TIMES_S)
    labels = (each[at] for each in (record.beats_known, record.vfib, record.vtach, record.afib))
    return Clip(ecg_mv, beats_s, record.ventricular[beats].copy(), *labels)


def at_another_rate(chance: Generator, record: Record, start_s: float) -> _Floats | None:
    """Return source times that change the heart rate without squeezing the QRS complexes."""
    beats_s = record.beats_s[np.searchsorted(record.beats_s, start_s) :][:70]
    intervals_s = np.diff(beats_s)
    if len(beats_s) < 20 or intervals_s.min() < 0.25:
        return None
    wanted_s = chance.uniform(0.29, 0.65) if chance.random() < 0.8 else chance.uniform(1.1, 2.4)
    unevenness = chance.uniform(0.1, 0.25) if chance.random() < 0.4 else 0.0
    new_s = (
        intervals_s
        * wanted_s
        / np.median(intervals_s)
        * np.exp(chance.normal(0, unevenness, len(intervals_s)))
    )
    new_s = np.maximum(new_s, 0.26)
    new_beats_s = np.concatenate(([0], np.cumsum(new_s))) - chance.uniform(0.1, 1) * new_s[0]
    if new_beats_s[-1] < CLIP_S:
        return None
    # A slower heart only rests for longer; a faster one also shortens its P and T waves.
    slower = new_s > intervals_s
    after_s, before_s = (np.where(slower, share * intervals_s, 0.075) for share in (0.6, 0.3))

    # Widening every beat alike teaches that width alone does not make a beat ventricular.
    widening = np.minimum(
        chance.uniform(1, 1.5) if chance.random() < 0.4 else 1, 0.95 * new_s / (after_s + before_s)
    )

    def knots(times_s: _Floats, scale: _Floats | float) -> _Floats:
        return np.column_stack(
            (times_s[:-1], times_s[:-1] + scale * after_s, times_s[1:] - scale * before_s)
        ).ravel()

    return np.interp(TIMES_S, knots(new_beats_s, widening), knots(beats_s, 1.0))


def fibrillate(chance: Generator, clip: Clip, fibrillation: Clip) -> None:
    """Let recorded fibrillation, or recorded tachycardia, take over."""
    start_s = clip.between_beats_s(chance.uniform(2, 11))
    scale = clip.height_mv() / fibrillation.height_mv() * log_uniform(chance, 0.1, 4.5)
    clip.overwrite(start_s, CLIP_S + 1, scale * (fibrillation.ecg_mv - np.median(fibrillation.ecg_mv)))
    span = steps(start_s, CLIP_S)
    clip.beats_known[span] = 0
    clip.vtach[span], clip.vfib[span] = fibrillation.vtach[span], fibrillation.vfib[span]
    clip.vfib[steps(start_s, start_s + 0.8)] = clip.vtach[steps(start_s, start_s + 1.5)] = UNKNOWN


def change_beats(chance: Generator, clip: Clip, other: Clip) -> None:
    """Let another heart's beats take over, as when an escape rhythm does or the wearer turns over.

    Without these, any sudden change to something even and unfamiliar would be learnt as a standstill.
    """
    start_s = other.between_beats_s(chance.uniform(3, 11))
    scale = clip.height_mv() / other.height_mv() * log_uniform(chance, 0.4, 2) * chance.choice((-1, 1))
    clip.overwrite(start_s, CLIP_S + 1, scale * (other.ecg_mv - np.median(other.ecg_mv)))
    later_s, span = other.beats_s[other.beats_s > start_s], steps(start_s, CLIP_S)
    clip.beats_s = np.append(clip.beats_s, later_s)
    clip.ventricular = np.append(clip.ventricular, np.full(len(later_s), UNKNOWN))
    clip.beats_known[span] *= other.beats_known[span]
    clip.vfib[span], clip.vtach[span] = other.vfib[span], UNKNOWN


def vary_fibrillation(chance: Generator, one: Clip, other: Clip) -> None:
    """Few patients have given fibrillation. Played backwards or blended, it is that of many more."""
    if not ((one.vfib == 1).all() and (other.vfib == 1).all()):
        return
    blend = chance.uniform(0, 1.2) if chance.random() < 0.5 else 0.0
    one.ecg_mv = one.ecg_mv + blend * one.height_mv() / other.height_mv() * other.ecg_mv
    swell = np.exp(chance.uniform(0, 0.4) * wandering(chance, len(TIMES_S), 1))
    one.ecg_mv = (swell * (one.ecg_mv - one.ecg_mv.mean()))[:: chance.choice((-1, 1))]


def add_ventricular_run(chance: Generator, clip: Clip, donor: Clip) -> None:
    """Repeat one of the donor's ventricular beats, from a single one up to a sustained tachycardia."""
    usable_s = donor.beats_s[(donor.ventricular == 1) & (donor.beats_s > 1) & (donor.beats_s < CLIP_S - 1)]
    if not len(usable_s):
        return
    shape_s = np.arange(-0.14, 0.42, 1 / INPUT_RATE_HZ)
    shape_mv = np.interp(chance.choice(usable_s) + shape_s, TIMES_S, donor.ecg_mv)
    shape_mv -= np.linspace(shape_mv[0], shape_mv[-1], len(shape_mv))
    shape_mv *= (
        clip.height_mv() * log_uniform(chance, 0.6, 2.2) * chance.choice((-1, 1)) / (np.ptp(shape_mv) + 1e-6)
    )
    interval_s = chance.uniform(0.21, 0.6)
    count = int(log_uniform(chance, 1, 40) if chance.random() < 0.7 else chance.uniform(3, 9))
    shape_s = shape_s * chance.uniform(0.95, 1.25)
    shape_s = np.where(shape_s > 0.08, 0.08 + (shape_s - 0.08) * min(1, (interval_s + 0.03) / 0.5), shape_s)
    start_s = clip.between_beats_s(chance.uniform(3, 12))
    beats_s = start_s + 0.12 + np.cumsum(interval_s * chance.normal(1, 0.04, count)) - interval_s
    run_mv = sum(chance.normal(1, 0.1) * np.interp(TIMES_S - t_s, shape_s, shape_mv) for t_s in beats_s)
    floor_mv = 0.006 * clip.height_mv() * chance.normal(size=len(TIMES_S))
    clip.overwrite(start_s, clip.between_beats_s(beats_s[-1] + 0.9), run_mv + floor_mv)
    kept = (clip.beats_s < start_s) | (clip.beats_s > beats_s[-1] + 0.2)
    order = np.argsort(all_s := np.concatenate((clip.beats_s[kept], beats_s)))
    clip.beats_s = all_s[order]
    clip.ventricular = np.concatenate((clip.ventricular[kept], np.ones(count)))[order]


def label_runs(clip: Clip) -> None:
    """VT holds once the network can see a run's fifth fast ventricular beat. Four are left unlabelled."""
    count = 0
    for index, (t_s, ventricular) in enumerate(zip(clip.beats_s, clip.ventricular, strict=True)):
        is_fast = index > 0 and t_s - clip.beats_s[index - 1] < 0.62
        count = 0 if ventricular != 1 else count + 1 if is_fast else 1
        if count >= 4:
            clip.vtach[steps(t_s + 0.3, t_s + 1.2)] = UNKNOWN
            clip.vtach[steps(t_s - 0.6, t_s + 0.3)] = 1 if count >= 5 else UNKNOWN
