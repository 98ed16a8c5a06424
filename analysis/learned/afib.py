"""Tells atrial fibrillation from the times of beats, and from what the network makes of the waves.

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
# A first opinion comes from a shorter window, which grows in these steps.
SHORT_WINDOWS = (12, 16, 20, 24, 28)
PLAUSIBLE_INTERVAL_S = (0.2, 3.0)

# With fewer usable intervals than this among the latest beats, the rhythm cannot be judged.
_FEWEST_USABLE, _LATEST_BEATS = 10, 48
_SURE_LOGIT = 4.0
_NEWEST_SHARE = 0.5
# The timing and the waves each give log odds. They overlap, since the network sees the timing too.
_TIMING_WEIGHT, _WAVES_WEIGHT, _WAVES_MEMORY_S = 0.45, 1.0, 12
_BEGINS_AT, _ENDS_AT = 0.55, 0.3
# Differences under about 2% are lost in the jitter of beat times.
_FLOOR = 0.02
# Intervals that all lie within 15% of each other need no model, which saves most of its cost.
_PLAINLY_EVEN = 0.14
# Nor do waves that speak so plainly against AF that no timing could outweigh them.
_PLAINLY_NOT_LOGIT = -3.5
_LAGS = 4
_RANKS = np.array([2, 7, 13, 20, 25])
_SPREAD_RANKS = np.array([1, 3, 6, 10, 21, 25, 28, 30])

_Floats = NDArray[np.float32]


@cache
def _places(count: int) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp], _Floats]:
    """The ranks are given for a whole window, and shrink with it."""
    earlier = np.arange(_LAGS, count) - np.arange(1, _LAGS + 1)[:, None]
    ranks = np.rint(_RANKS * (count - _LAGS - 1) / (WINDOW - _LAGS - 1)).astype(np.intp)
    spread_ranks = np.rint(_SPREAD_RANKS * (count - 1) / (WINDOW - 1)).astype(np.intp)
    return earlier, ranks, spread_ranks, np.eye(count, dtype=np.float32) * 9


def features_of(log_intervals: _Floats) -> _Floats:
    """Describe each row of up to WINDOW logarithms of intervals."""
    count = log_intervals.shape[1]
    earlier, ranks, spread_ranks, not_itself = _places(count)
    ordered = np.sort(log_intervals)
    median = (ordered[:, count // 2 - 1, None] + ordered[:, count // 2, None]) / 2
    spread = np.arcsinh((ordered[:, spread_ranks] - median) / _FLOOR)
    # How far each interval is from those 1 to 4 before it, and from the nearest of the four.
    steps = np.abs(log_intervals[:, None, _LAGS:] - log_intervals[:, earlier])
    # How far each pair and triple of intervals is from its closest match in the window.
    apart = np.abs(log_intervals[:, :, None] - log_intervals[:, None, :]) + not_itself
    pairs = np.maximum(apart[:, 1:, 1:], apart[:, :-1, :-1])
    triples = np.maximum(pairs[:, 1:, 1:], pairs[:, :-1, :-1])
    nearest = (steps.min(axis=1), pairs.min(axis=1)[:, 3:], triples.min(axis=1)[:, 2:])
    distances = np.concatenate((steps, *(each[:, None] for each in nearest)), axis=1)
    distances.sort()
    ranked = np.log(distances[:, :, ranks] + _FLOOR).reshape(-1, distances.shape[1] * len(_RANKS))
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
        self._due_in = SHORT_WINDOWS[0]
        self._logit = self._waves_logit = 0.0
        self._waves_s = 0

    def see_waves(self, chance: float) -> None:
        """Take the network's chance of AF in one readable second."""
        self._waves_s = min(self._waves_s + 1, _WAVES_MEMORY_S)
        logit = _bounded(math.log((chance + 1e-6) / (1 - chance + 1e-6)))
        self._waves_logit += (logit - self._waves_logit) / self._waves_s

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
            self.probability, self.is_afib, self._due_in = None, False, SHORT_WINDOWS[0]
            self._log_intervals.clear()

    def _judge(self) -> None:
        count = len(self._log_intervals)
        spread = max(self._log_intervals) - min(self._log_intervals)
        if spread < _PLAINLY_EVEN or self._waves_logit < _PLAINLY_NOT_LOGIT:
            logit = -_SURE_LOGIT
        else:
            logit = _bounded(
                self._model.logits(features_of(np.array([self._log_intervals], np.float32))).item()
            )
        # A growing window holds all that the one before it did.
        if self.probability is None or count < WINDOW:
            self._logit = logit * count / WINDOW
        else:
            self._logit += _NEWEST_SHARE * (logit - self._logit)
        self.probability = 1 / (
            1 + math.exp(-_TIMING_WEIGHT * self._logit - _WAVES_WEIGHT * self._waves_logit)
        )
        self.is_afib = self.probability >= (_ENDS_AT if self.is_afib else _BEGINS_AT)
        self._due_in = next((longer - count for longer in (*SHORT_WINDOWS, WINDOW) if longer > count), HOP)


def _bounded(logit: float) -> float:
    return min(max(logit, -_SURE_LOGIT), _SURE_LOGIT)
