"""Tells atrial fibrillation from the times of beats.

Premature beats and sinus arrhythmia are irregular too, but they repeat themselves: their intervals fall in
clusters, or follow from the ones before. A small network weighs measures of both over the latest intervals.
"""

import math
import zipfile
from collections import deque
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1
WEIGHTS_PATH = Path(__file__).with_name("afib.npz")
WINDOW = 32
HOP = 8
PLAUSIBLE_INTERVAL_S = (0.2, 3.0)

# With fewer usable intervals than this among the latest beats, the rhythm cannot be judged.
_FEWEST_USABLE, _LATEST_BEATS = 10, 48
_SURE_LOGIT = 4.0
_NEWEST_SHARE = 0.5
_BEGINS_AT, _ENDS_AT = 0.75, 0.3
# Differences under about 2% are lost in the jitter of beat times.
_FLOOR = 0.02
_LAGS = 4
_LATER = np.arange(_LAGS, WINDOW)
_EARLIER = _LATER - np.arange(1, _LAGS + 1)[:, None]
_RANKS = np.array([2, 7, 13, 20, 25])
_SPREAD_RANKS = np.array([1, 3, 6, 10, 21, 25, 28, 30])
_NOT_ITSELF = np.eye(WINDOW, dtype=np.float32) * 9

_Floats = NDArray[np.float32]


def features_of(log_intervals: _Floats) -> _Floats:
    """Describe each row of WINDOW logarithms of intervals."""
    ordered = np.sort(log_intervals)
    median = (ordered[:, WINDOW // 2 - 1, None] + ordered[:, WINDOW // 2, None]) / 2
    spread = np.arcsinh((ordered[:, _SPREAD_RANKS] - median) / _FLOOR)
    # How far each interval is from those 1 to 4 before it, and from the nearest of the four.
    steps = np.abs(log_intervals[:, None, _LAGS:] - log_intervals[:, _EARLIER])
    # How far each pair and triple of intervals is from its closest match in the window.
    apart = np.abs(log_intervals[:, :, None] - log_intervals[:, None, :]) + _NOT_ITSELF
    pairs = np.maximum(apart[:, 1:, 1:], apart[:, :-1, :-1])
    triples = np.maximum(pairs[:, 1:, 1:], pairs[:, :-1, :-1])
    nearest = (steps.min(axis=1), pairs.min(axis=1)[:, 3:], triples.min(axis=1)[:, 2:])
    distances = np.concatenate((steps, *(each[:, None] for each in nearest)), axis=1)
    distances.sort()
    ranked = np.log(distances[:, :, _RANKS] + _FLOOR).reshape(-1, distances.shape[1] * len(_RANKS))
    # Whether a short interval is made up for by the next, as after a premature beat.
    centred = np.tanh((log_intervals - median) * 4)
    before, after = centred[:, :-1], centred[:, 1:]
    products = before * after
    power = (centred * centred).sum(axis=1, keepdims=True) + _FLOOR
    following = products.sum(axis=1, keepdims=True) / power
    lopsided = (products * (before - after)).sum(axis=1, keepdims=True) / power
    return np.concatenate((median, spread, ranked, following, lopsided), axis=1)


FEATURE_COUNT = features_of(np.zeros((1, WINDOW), np.float32)).shape[1]


@dataclass(frozen=True, slots=True)
class AfibModel:
    """A network with one hidden layer."""

    hidden_weights: _Floats
    hidden_biases: _Floats
    output_weights: _Floats
    output_bias: _Floats

    def logits(self, features: _Floats) -> _Floats:
        hidden = np.maximum(features @ self.hidden_weights + self.hidden_biases, 0)
        return hidden @ self.output_weights + self.output_bias


def load_model(path: Path = WEIGHTS_PATH) -> AfibModel:
    """Read what `training.afib.train` wrote. Raise ValueError for any other file."""
    try:
        with path.open("rb") as file:
            stored = dict(np.lib.npyio.NpzFile(file))
        version = int(stored.pop("format_version"))
        if version != FORMAT_VERSION:
            raise ValueError(f"its format is version {version}, not {FORMAT_VERSION}")
        model = AfibModel(**stored)
        if not np.isfinite(model.logits(np.ones((1, FEATURE_COUNT), np.float32)).item()):
            raise ValueError("its weights are not all finite")
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise ValueError(f"{path} is not a usable atrial fibrillation model: {error}") from error
    return model


@cache
def _shipped_model() -> AfibModel:
    return load_model()


class AfibTest:
    """Follows one patient's beats. `probability` is None while too few intervals are usable."""

    def __init__(self, model: AfibModel | None = None) -> None:
        self.probability: float | None = None
        self.is_afib = False
        self._model = model or _shipped_model()
        self._log_intervals: deque[float] = deque(maxlen=WINDOW)
        self._usable_bits = (1 << _LATEST_BEATS) - 1
        self._after_ventricular = False
        self._due_in = WINDOW
        self._logit = 0.0

    def add(self, interval_s: float | None, *, ventricular: bool) -> None:
        """Take a beat and the time since the one before, or None if noise or a gap hides that."""
        # The intervals on either side of a ventricular beat say nothing of the atria.
        if ventricular or self._after_ventricular:
            interval_s = None
        self._after_ventricular = ventricular
        self._usable_bits = self._usable_bits << 1 & (1 << _LATEST_BEATS) - 1
        if interval_s is not None and PLAUSIBLE_INTERVAL_S[0] <= interval_s <= PLAUSIBLE_INTERVAL_S[1]:
            self._usable_bits |= 1
            self._log_intervals.append(math.log(interval_s))
            self._due_in -= 1
            if not self._due_in:
                self._judge()
        elif self._usable_bits.bit_count() < _FEWEST_USABLE:
            self.probability, self.is_afib, self._due_in = None, False, WINDOW

    def _judge(self) -> None:
        logit = self._model.logits(features_of(np.array([self._log_intervals], np.float32))).item()
        logit = min(max(logit, -_SURE_LOGIT), _SURE_LOGIT)
        earlier = 0.0 if self.probability is None else self._logit
        self._logit = earlier + _NEWEST_SHARE * (logit - earlier)
        self.probability = 1 / (1 + math.exp(-self._logit))
        self.is_afib = self.probability >= (_ENDS_AT if self.is_afib else _BEGINS_AT)
        self._due_in = HOP
