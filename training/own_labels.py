"""Model-labelled beats for recordings without beat marks, so that many more hearts can be learnt from."""

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BASELINE_FILTER, INPUT_RATE_HZ, compress
from analysis.learned.network import LAG_STEPS, STEPS_PER_S, Head
from training.corpus import UNKNOWN, Record, steps
from training.model import Model

_SURE, _POSSIBLE = 0.6, 0.2
_LONGEST_INTERVAL_S, _SLOWEST_VTACH_INTERVAL_S = 2.0, 0.55
_FALSE_ALARM, _MOST_HARD_MOMENTS = 0.2, 30
_PIECE_S = 120
_SHAPE = np.arange(-12, 18)


def label(model: Model, record: Record, chance: np.random.Generator) -> None:
    """The model sees two clean views, of either polarity, and is then taught one that is corrupted.

    It also notes where it disagrees with what people marked, so that those moments are drawn more often.
    """
    whole = record.leads_mv[:2, : int(record.duration_s) * INPUT_RATE_HZ]
    filtered_mv = signal.sosfilt(BASELINE_FILTER, whole - whole[:, :1])
    views = torch.from_numpy(compress(np.vstack((filtered_mv[0], -filtered_mv[-1]))))
    if record.has_reference_beats:
        views = views[:1]
    with torch.no_grad():
        logits = torch.cat([model(piece)[0] for piece in views.split(_PIECE_S * INPUT_RATE_HZ, dim=1)], dim=1)
    outputs = logits.sigmoid().numpy()[:, LAG_STEPS:]
    if not record.has_reference_beats:
        _label_beats(record, filtered_mv, outputs)
    record.hard_s = chance.permutation(_mistakes_s(record, outputs))[:_MOST_HARD_MOMENTS]


def _mistakes_s(record: Record, outputs: NDArray[np.float32]) -> NDArray[np.float64]:
    length = outputs.shape[1]
    is_wrong = np.zeros(length, bool)
    for head, labels in ((Head.VFIB, record.vfib), (Head.VTACH, record.vtach)):
        is_wrong |= (labels[:length] == 0) & (outputs[..., head].max(axis=0) > _FALSE_ALARM)
        is_wrong |= (labels[:length] == 1) & (outputs[..., head].min(axis=0) < _FALSE_ALARM)
    if record.verdict:
        is_wrong |= outputs[..., Head.STANDSTILL].max(axis=0) > _FALSE_ALARM
    at = np.rint(record.beats_s * STEPS_PER_S).astype(int).clip(0, length - 1)
    is_wrong[at] |= (np.abs(outputs[:, at, Head.VENTRICULAR] - record.ventricular) > 0.5).any(axis=0)
    is_wrong[at] |= outputs[0, at, Head.BEAT] < _POSSIBLE
    return 3.0 * np.unique(np.flatnonzero(is_wrong) // (3 * STEPS_PER_S)) + 1.5


def _label_beats(record: Record, filtered_mv: NDArray[np.float64], outputs: NDArray[np.float32]) -> None:
    trust = (1.02 - outputs[..., Head.DOUBT, None]) ** 2
    agreed = (outputs * trust).sum(axis=0) / trust.sum(axis=0)

    beat = agreed[:, Head.BEAT]
    peaks = signal.find_peaks(beat, height=_POSSIBLE, distance=5)[0]
    peaks = peaks[(peaks > 5) & (peaks < len(beat) - 5)]
    sure = peaks[beat[peaks] >= _SURE]
    record.beats_known[:] = 0
    if len(sure) < 10:
        return
    before, at, after = (np.log(beat[sure + shift] + 1e-6) for shift in (-1, 0, 1))
    record.beats_s = (sure + (after - before) / (2 * (2 * at - before - after) + 1e-6)) / STEPS_PER_S
    for start_s, end_s in zip(record.beats_s, record.beats_s[1:], strict=False):
        if end_s - start_s < _LONGEST_INTERVAL_S:
            record.beats_known[steps(start_s - 0.12, end_s + 0.16)] = 1
    for peak in peaks[beat[peaks] < _SURE]:
        record.beats_known[peak - 4 : peak + 5] = 0
    record.beats_known[: len(beat)][agreed[:, Head.DOUBT] > 0.5] = 0
    record.beats_known[record.vfib == 1] = 0
    if record.verdict == "Noisy":
        record.beats_known[:] = 0
    for seam_s in range(_PIECE_S, int(record.duration_s), _PIECE_S):
        record.beats_known[steps(seam_s - 1, seam_s + 1)] = 0
    record.ventricular = _ventricular(record, filtered_mv, agreed[sure, Head.VENTRICULAR], sure)


def _ventricular(
    record: Record, filtered_mv: NDArray[np.float64], probabilities: NDArray[np.float32], at: NDArray[np.intp]
) -> NDArray[np.float64]:
    """A patient's usual beat is not ventricular, however wide it is, unless the record is one of VT."""
    centres = np.rint(record.beats_s * INPUT_RATE_HZ).astype(int)
    shapes = filtered_mv[:, centres[:, None] + _SHAPE]
    shapes = np.hstack(list(shapes - shapes.mean(axis=2, keepdims=True)))
    usual = np.median(shapes, axis=0)
    likeness = shapes @ usual / (np.linalg.norm(shapes, axis=1) * np.linalg.norm(usual) + 1e-9)
    labels = np.where(probabilities < 0.1, 0, np.where((probabilities > 0.75) & (likeness < 0.7), 1, UNKNOWN))
    intervals_s = np.diff(record.beats_s, prepend=-np.inf)
    is_premature = intervals_s < 0.85 * np.median(intervals_s)
    labels[is_premature & (probabilities > 0.5) & (likeness < 0.6)] = 1
    if record.verdict in ("Normal", "Noisy"):
        return np.where((labels == 0) | (record.verdict == "Normal"), 0.0, UNKNOWN)
    true_alarm = record.alarm[0] if record.alarm and record.alarm[1] else ""
    may_be_vtach = record.database == "vfdb" or true_alarm.startswith(("Ventricular", "Tachycardia"))
    may_be_vtach |= record.verdict == "Other" and bool(np.median(intervals_s) < _SLOWEST_VTACH_INTERVAL_S)
    if not may_be_vtach and np.mean(likeness > 0.85) > 0.7:
        labels[likeness > 0.85] = 0
    if true_alarm.startswith("Ventricular"):
        labels[(labels == 0) & (record.beats_s > record.duration_s - 14) & (likeness < 0.85)] = UNKNOWN
    labels[record.vtach[at] == 1] = 1
    return labels
