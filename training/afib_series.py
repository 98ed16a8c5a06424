"""Beats to learn atrial fibrillation from: annotated or simulated, and with a detector's errors."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import lfilter

from training.split import Part, part_of

_BEAT_ANNOTATORS = {"afdb-rr": "qrs", "mitdb": "atr", "svdb": "atr"}
_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ")
_VENTRICULAR_SYMBOLS = list("VEr")
_FLUTTERS = ("(AFL", "(VFL")
_JITTER_S = 0.008


@dataclass(frozen=True)
class Series:
    """Each array has an item for each beat."""

    times_s: NDArray[np.float64]
    ventricular: NDArray[np.bool_]
    afib: NDArray[np.bool_]
    counted: NDArray[np.bool_]  # Flutter is neither right nor wrong.


def read_series(data: Path, parts: Collection[Part]) -> dict[str, Series]:
    """Return the annotated records by names like "mitdb/201"."""
    found = {}
    for database, annotator in _BEAT_ANNOTATORS.items():
        paths = sorted((data / database).glob(f"*.{annotator}"))
        if not paths:
            raise FileNotFoundError(f"There are no .{annotator} files in {data / database}.")
        for path in paths:
            if part_of(database, path.stem) in parts:
                found[f"{database}/{path.stem}"] = _read(str(path.with_suffix("")), annotator)
    return found


def _read(record: str, annotator: str) -> Series:
    marks = wfdb.rdann(record, "atr")
    beats = marks if annotator == "atr" else wfdb.rdann(record, annotator)
    is_beat = np.isin(beats.symbol, _BEAT_SYMBOLS)
    samples = beats.sample[is_beat]
    changes = [index for index, note in enumerate(marks.aux_note) if note.startswith("(")]
    names = np.array(["(N", *(marks.aux_note[index].rstrip("\0") for index in changes)])
    rhythms = names[np.searchsorted(marks.sample[changes], samples, side="right")]
    ventricular = np.isin(beats.symbol, _VENTRICULAR_SYMBOLS)[is_beat]
    return Series(samples / beats.fs, ventricular, rhythms == "(AFIB", ~np.isin(rhythms, _FLUTTERS))


def as_detected(series: Series, rng: np.random.Generator, *, error_share: float = 0.0) -> Series:
    """Add jitter and wrong ventricular labels. `error_share` of the beats are missed, and as many added."""
    count = len(series.times_s)
    copies = rng.choice(3, count, p=(error_share, 1 - 2 * error_share, error_share))
    source = np.repeat(np.arange(count), copies)
    times_s = series.times_s[source]
    extra = np.flatnonzero(source[1:-1] == source[:-2]) + 1
    times_s[extra] += rng.uniform(0.3, 0.7, len(extra)) * (times_s[extra + 1] - times_s[extra])
    times_s += rng.normal(0, _JITTER_S * rng.uniform(0.2, 1.4), len(source))
    ventricular = series.ventricular[source]
    ventricular ^= rng.random(len(source)) < np.where(ventricular, 0.1, 0.01)
    return Series(times_s, ventricular, series.afib[source], series.counted[source])


def as_another_patient(series: Series, rng: np.random.Generator) -> Series:
    """Change the rate, and how much the intervals vary."""
    intervals_s = np.diff(series.times_s, prepend=series.times_s[0] - 1).clip(0.1, 10)
    median_s = np.median(intervals_s)
    changed_s = median_s * rng.uniform(0.8, 1.45) * (intervals_s / median_s) ** rng.uniform(0.75, 1.1)
    return replace(series, times_s=np.cumsum(changed_s))


def simulated_sinus(rng: np.random.Generator, count: int) -> Series:
    """Simulate sinus rhythm with breathing, changes of rate and, more often than not, premature beats."""
    beats = np.arange(count)
    mean_s = np.exp(rng.uniform(np.log(0.42), np.log(1.35)))
    breaths = np.cumsum(mean_s / rng.uniform(3, 8) * rng.lognormal(0, 0.2, count))
    ectopic = rng.random() < 0.75
    swing = rng.uniform(0, 0.04 if ectopic else 0.16) * mean_s
    wander = lfilter([1], [1, -0.9], rng.normal(0, rng.uniform(0.002, 0.015 if ectopic else 0.03), count))
    effort = (
        rng.uniform(0, 0.3) * rng.random() * np.tanh(3 * np.sin(beats / rng.uniform(10, 60) + rng.normal()))
    )
    sinus_s = mean_s * np.exp(swing * np.sin(2 * np.pi * breaths) + wander + effort)
    intervals_s = _with_premature_beats(sinus_s, rng) if ectopic else sinus_s
    no = np.zeros(count, bool)
    return Series(np.cumsum(intervals_s), no, no, ~no)


def _with_premature_beats(sinus_s: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    count = len(sinus_s)
    chance, run_chance = rng.uniform(0.03, 0.5), rng.choice((0, 0, 0.15, 0.4, 0.6))
    period = rng.choice((0, 0, 0, 2, 3, 4))
    foci = rng.uniform(0.5, 0.85, rng.integers(1, 3))
    couplings = rng.choice(foci, count) * rng.lognormal(0, rng.uniform(0.01, 0.1), count)
    # The pause lies between a reset sinus node's and one that makes up for the early beat in full.
    making_up = rng.uniform(0, 1) + rng.normal(0, rng.uniform(0.02, 0.15), count)
    intervals_s, draws = sinus_s.copy(), rng.random(count)
    since_early = 2
    for beat in range(1, count):
        if since_early == 0:
            early = draws[beat] < run_chance
        elif period:
            early = since_early >= period - 1 and draws[beat] < 0.8
        else:
            early = draws[beat] < chance
        if early:
            intervals_s[beat] *= couplings[beat]
        elif since_early == 0:
            intervals_s[beat] *= 1 + making_up[beat] * (1 - couplings[beat - 1])
        since_early = 0 if early else since_early + 1
    return intervals_s
