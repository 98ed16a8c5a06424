"""How like the patient's usual beat each new one is. It remembers for longer than the network."""

import numpy as np
from numpy.typing import NDArray

from analysis.learned.evidence import EVIDENCE_LAG_S
from analysis.learned.front_end import INPUT_RATE_HZ, expand

HISTORY = round(2.2 * INPUT_RATE_HZ)
_AROUND = np.arange(-11, 16)
LENGTH = len(_AROUND)
_SHIFTS = np.arange(-2, 3)
_FORGETTING = 0.03
# The usual beat is a decaying sum of unit vectors: this long once a few alike have been seen.
_LEARNT_LENGTH = 3.0


def compare_and_learn(
    inputs: NDArray[np.float32],
    rows: NDArray[np.intp],
    offsets_s: NDArray[np.float64],
    usual: NDArray[np.float32],
    is_normal: NDArray[np.bool_],
) -> tuple[NDArray[np.float32], NDArray[np.float32], NDArray[np.float32]]:
    """Return each peak's correlation with its row of `usual`, NaN until that is learnt, and update it.

    Also return the level at which each rides, as a share of its own RMS height, and its height in mV.
    """
    centres = np.rint(HISTORY + (offsets_s - 1 - EVIDENCE_LAG_S) * INPUT_RATE_HZ).astype(np.intp) + 3
    shapes = inputs[rows[:, None, None], centres[:, None, None] + _SHIFTS[:, None] + _AROUND]
    heights_mv = np.ptp(expand(shapes[:, len(_SHIFTS) // 2]), axis=1)
    shapes -= (means := shapes.mean(axis=2, keepdims=True))
    shapes /= (sizes := np.sqrt((shapes * shapes).sum(axis=2, keepdims=True)) + np.float32(1e-6))
    levels = (means / sizes)[:, len(_SHIFTS) // 2, 0] * LENGTH**0.5
    lengths = np.sqrt((usual * usual).sum(axis=1))[rows]
    likeness = (shapes * usual[rows, None]).sum(axis=2).max(axis=1) / (lengths + np.float32(1e-6))
    np.multiply.at(usual, rows[is_normal], np.float32(1 - _FORGETTING))
    np.add.at(usual, rows[is_normal], shapes[is_normal, len(_SHIFTS) // 2])
    return np.where(lengths >= _LEARNT_LENGTH, likeness, np.float32(np.nan)), levels, heights_mv
