"""Recursive PCA of beat vectors: how badly the last few beats explain the next, and when that jumps."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.advice.tape import Samples
from analysis.advice.vectors import LENGTH

FORGETTING, COMPONENTS = 0.8, 8
# The covariance is kept as this many directions, each scaled by its root variance. The rest has faded.
_KEPT = 20
FILLING_BEATS = 10
_MEAN_BEATS, _SETTLING_BEATS, _MERGED_BEATS = 15, 5, 8
_JUMP = 2.5
_LOWEST_THRESHOLD = 0.1
# So many patients' rows fit into the processor's cache.
_AT_ONCE = 24


class Subspace:
    def __init__(self) -> None:
        self.rows: NDArray[np.float64] = np.zeros((_KEPT, LENGTH))


def score_and_learn(subspaces: Sequence[Subspace], vectors: Sequence[Samples]) -> list[float]:
    """Each vector's distance from its patient's leading components, which then learn from it."""
    groups = (slice(first, first + _AT_ONCE) for first in range(0, len(vectors), _AT_ONCE))
    return [error for group in groups for error in _score_and_learn(subspaces[group], vectors[group])]


def _score_and_learn(subspaces: Sequence[Subspace], vectors: Sequence[Samples]) -> list[float]:
    rows = np.empty((len(vectors), _KEPT + 1, LENGTH))
    for own, subspace, vector in zip(rows, subspaces, vectors, strict=True):
        own[:-1], own[-1] = subspace.rows, vector
    leading, new = rows[:, -1 - COMPONENTS : -1], rows[:, -1:]
    variances = np.einsum("pcs,pcs->pc", leading, leading)
    # Directions that are numerically nothing are left out.
    weights = (new @ leading.mT) / np.maximum(variances, 1e-9 * variances[:, -1:] + 1e-30)[:, None]
    errors = np.linalg.norm(new - weights @ leading, axis=(1, 2))
    rows[:, :-1] *= FORGETTING**0.5
    turns = np.linalg.eigh(rows @ rows.mT)[1][:, :, 1:].mT
    for subspace, turn, own in zip(subspaces, turns, rows, strict=True):
        np.matmul(turn, own, out=subspace.rows)
    return errors.tolist()


class Transitions:
    """Follows one patient's errors, which are the impact signal."""

    def __init__(self) -> None:
        self._errors: deque[float] = deque(maxlen=_MEAN_BEATS + _SETTLING_BEATS)
        self._beats = 0
        self._last_beat = {"changed": -_MERGED_BEATS, "settled": -_MERGED_BEATS}

    @property
    def impact(self) -> float | None:
        latest = list(self._errors)[-_MEAN_BEATS:]
        return sum(latest) / len(latest) if latest else None

    def observe(self, error: float) -> str | None:
        """Returns "changed" for a jump, and "settled" for a lasting fall."""
        self._beats += 1
        if self._beats <= FILLING_BEATS:
            return None
        usual, is_ready = self.impact or 0.0, len(self._errors) >= _MEAN_BEATS
        self._errors.append(error)
        errors, event = list(self._errors), None
        before = sum(errors[:-_SETTLING_BEATS]) / _MEAN_BEATS
        if is_ready and error >= max(_JUMP * usual, _LOWEST_THRESHOLD):
            event = "changed"
        elif is_ready and before >= max(
            _JUMP * sum(errors[-_SETTLING_BEATS:]) / _SETTLING_BEATS, _LOWEST_THRESHOLD
        ):
            event = "settled"
        if event is None:
            return None
        last, self._last_beat[event] = self._last_beat[event], self._beats
        return event if self._beats - last > _MERGED_BEATS else None
