"""Trains the test for atrial fibrillation, and scores it."""

from collections.abc import Collection, Iterable
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from analysis.learned.afib import (
    FORMAT_VERSION,
    PLAUSIBLE_INTERVAL_S,
    SHORT_WINDOWS,
    WINDOW,
    AfibModel,
    AfibTest,
    features_of,
)
from training.afib_series import Series, as_another_patient, as_detected, read_series, simulated_sinus
from training.split import Part

# Each record gives at most so many windows of each class, so that the long ones do not drown the short.
_WINDOWS_PER_PASS = 250
_ERROR_SHARES = (0.0, 0.0, 0.0, 0.0, 0.005, 0.02)
_SIMULATED_SERIES, _SIMULATED_BEATS, _WINDOWS_PER_SIMULATION = 2500, 100, 12
_HIDDEN = 32
_STEPS, _BATCH = 5000, 256
_LEARNING_RATE, _WEIGHT_DECAY = 0.01, 3e-4

_Floats = NDArray[np.float32]


def train(data: Path, out: Path, *, seed: int, parts: Collection[Part]) -> None:
    """Learn from those patients of afdb-rr, mitdb and svdb in `data`, and write `out`."""
    model = fit(read_series(data, parts).values(), seed=seed)
    with out.open("wb") as file:
        np.savez(file, format_version=FORMAT_VERSION, **asdict(model))


def fit(records: Iterable[Series], *, seed: int) -> AfibModel:
    rng = np.random.default_rng(seed)
    examples = []
    for series in records:
        for number, error_share in enumerate(_ERROR_SHARES):
            varied = as_another_patient(series, rng) if number % 2 else series
            examples.append(
                _examples(as_detected(varied, rng, error_share=error_share), _WINDOWS_PER_PASS, rng)
            )
        if series.ventricular.any():
            # Unlabelled, ventricular beats stand in for the atrial ones that these records are short of.
            unlabelled = replace(series, ventricular=np.zeros_like(series.ventricular))
            examples.append(_examples(as_detected(unlabelled, rng), _WINDOWS_PER_PASS, rng))
    for _ in range(_SIMULATED_SERIES):
        simulated = as_detected(
            simulated_sinus(rng, _SIMULATED_BEATS), rng, error_share=rng.choice(_ERROR_SHARES)
        )
        examples.append(_examples(simulated, _WINDOWS_PER_SIMULATION, rng))
    features, labels = (np.concatenate(part) for part in zip(*examples, strict=True))
    if not labels.any():
        raise ValueError("The records hold no atrial fibrillation to learn from.")
    return _descend(features, labels, rng)


def score(model: AfibModel, series: Series) -> NDArray[np.float64]:
    """Return seconds by truth (rows) and by what the test said at the time (columns). 1 is fibrillation."""
    test, seconds = AfibTest(model), np.zeros((2, 2))
    beats = (np.diff(series.times_s), series.ventricular[1:], series.afib[1:], series.counted[1:])
    for interval_s, ventricular, afib, counted in zip(*(each.tolist() for each in beats), strict=True):
        if counted:
            seconds[int(afib), int(test.is_afib)] += interval_s
        test.add(interval_s, ventricular=ventricular)
    return seconds


def _examples(series: Series, most: int, rng: np.random.Generator) -> tuple[_Floats, NDArray[np.bool_]]:
    """Draw windows that lie wholly in fibrillation or wholly outside it."""
    intervals_s = np.diff(series.times_s)
    size = WINDOW if rng.random() < 0.6 else rng.choice(SHORT_WINDOWS)
    usable = (intervals_s >= PLAUSIBLE_INTERVAL_S[0]) & (intervals_s <= PLAUSIBLE_INTERVAL_S[1])
    usable &= series.counted[1:] & ~series.ventricular[1:] & ~series.ventricular[:-1]
    afib_so_far = np.cumsum(np.r_[0, series.afib[1:][usable]])
    afib_counts = afib_so_far[size:] - afib_so_far[:-size]
    starts = np.concatenate([rng.permutation(np.flatnonzero(afib_counts == n))[:most] for n in (0, size)])
    windows = np.log(intervals_s[usable][starts[:, None] + np.arange(size)]).astype(np.float32)
    return features_of(windows), afib_counts[starts] > 0


def _descend(features: _Floats, labels: NDArray[np.bool_], rng: np.random.Generator) -> AfibModel:
    """Minimise cross-entropy by Adam (Kingma and Ba, 2015)."""
    mean, scale = features.mean(axis=0), features.std(axis=0)
    inputs = (features - mean) / scale
    shapes = ((inputs.shape[1], _HIDDEN), (_HIDDEN,), (_HIDDEN,), (1,))
    weights = [rng.normal(0, 0.15, shape).astype(np.float32) for shape in shapes]
    momenta, powers = ([np.zeros_like(each) for each in weights] for _ in range(2))
    for step in range(_STEPS):
        chosen = rng.integers(len(inputs), size=_BATCH)
        batch = inputs[chosen]
        hidden = np.maximum(batch @ weights[0] + weights[1], 0)
        error = (expit(hidden @ weights[2] + weights[3]) - labels[chosen]) / _BATCH
        hidden_error = error[:, None] * weights[2] * (hidden > 0)
        gradients = (batch.T @ hidden_error, hidden_error.sum(axis=0), error @ hidden, error.sum())
        rate = _LEARNING_RATE * (1 - step / _STEPS)
        for weight, gradient, momentum, power in zip(weights, gradients, momenta, powers, strict=True):
            decayed = gradient + _WEIGHT_DECAY * weight
            momentum += 0.1 * (decayed - momentum)
            power += 0.01 * (decayed * decayed - power)
            weight -= rate * momentum / (np.sqrt(power) + 1e-8)
            # Idle units would decay into denormal numbers, which are slow.
            weight[np.abs(weight) < 1e-12] = 0
    unscaled = weights[0] / scale[:, None]
    return AfibModel(unscaled, weights[1] - mean @ unscaled, weights[2], weights[3])
