"""Median beats from the QT Database and LUDB, with their cardiologists' marks."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy import signal

from analysis import Frame, Limits, Monitor, Passage, Signal
from analysis.advice.median_beat import median_beat
from analysis.advice.tape import Samples, Tape, TapedBeat
from analysis.advice.vectors import Cutter, cut_beats
from analysis.advice.wave_network import BOUNDARIES
from analysis.evaluation.waves import marked_boundaries
from analysis.traces import RATE_HZ
from training.corpus import record_names
from training.split import Part

# Where, in seconds from R, a mark of each kind belongs to that beat.
_OWN_S = ((-0.42, -0.05), (-0.35, 0.0), (-0.2, 0.05), (0.0, 0.2), (0.15, 0.74))
_LEAD_IN_S = 20
_Key = TypeVar("_Key")


@dataclass
class Example:
    record: str
    leads_mv: Samples
    rr_s: float
    offsets_s: NDArray[np.float64]
    # LUDB marks each lead by itself, and the QT Database both together. Both rows then hold that one lead.
    is_one_lead: bool = False


def load_examples(data: Path, parts: Collection[Part]) -> list[Example]:
    twelve_leads = [_from_ludb(data / "ludb" / name) for name in record_names(data, "ludb", parts)]
    return _from_qtdb(data, parts) + [example for own in twelve_leads for example in own]


def _from_ludb(path: Path) -> list[Example]:
    stored = wfdb.rdrecord(str(path))
    leads = signal.resample_poly(stored.p_signal, RATE_HZ, stored.fs).astype(np.float32).T
    found = _watch(
        {name: [Frame(0, Signal(RATE_HZ, mv))] for name, mv in zip(stored.sig_name, leads, strict=True)}
    )
    examples = []
    for lead, passages in found.items():
        notes = wfdb.rdann(str(path), lead)
        marks = marked_boundaries(list(notes.sample / stored.fs), notes.symbol)
        last = _examples(f"ludb/{path.name}", passages, passages, marks)[-2:]
        examples += [replace(example, is_one_lead=True) for example in last]
    return examples


def _watch(frames: dict[_Key, list[Frame]]) -> dict[_Key, list[Passage]]:
    monitor = Monitor(passages=True)
    for key in frames:
        monitor.add(key, Limits())
    return {key: findings.passages for key, findings in monitor.feed(frames).items()}


def _from_qtdb(data: Path, parts: Collection[Part]) -> list[Example]:
    marks, frames = {}, {}
    for name in record_names(data, "qtdb", parts):
        path = str(data / "qtdb" / name)
        notes, leads = wfdb.rdann(path, "q1c"), wfdb.rdrecord(path).p_signal.astype(np.float32)
        marks[name] = marked_boundaries(list(notes.sample / RATE_HZ), notes.symbol)
        first = max(0, notes.sample[0] // RATE_HZ - _LEAD_IN_S) * RATE_HZ
        for lead in (0, 1):
            samples = leads[first : notes.sample[-1] + 8 * RATE_HZ, lead]
            frames[name, lead] = [Frame(first / RATE_HZ, Signal(RATE_HZ, samples))]
    found = _watch(frames)
    return [each for name in marks for each in _examples(name, found[name, 0], found[name, 1], marks[name])]


def _examples(
    name: str, first: list[Passage], second: list[Passage], marks: dict[str, list[float]]
) -> list[Example]:
    """Both leads are cut at the beats of the first, so that they can be mixed."""
    tapes, cutter, examples = (Tape(), Tape()), Cutter(), []
    beats: list[TapedBeat] = []
    for passages in zip(first, second, strict=True):
        for tape, passage in zip(tapes, passages, strict=True):
            tape.append(passage)
        while taped := tapes[0].take_ready():
            cut_beats([cutter], tapes[:1], [taped])
            beats = [*beats[-20:], taped]
        medians = [beat for tape in tapes if (beat := median_beat(tape, beats))]
        r_s = np.array([tapes[0].time_s(taped.position) for taped in beats[-8:] if taped.is_regular])
        offsets_s = np.full(len(BOUNDARIES), np.nan)
        for column, (boundary, (low_s, high_s)) in enumerate(zip(BOUNDARIES, _OWN_S, strict=True)):
            apart_s = np.subtract.outer(marks[boundary], r_s)
            if len(own_s := apart_s[(apart_s > low_s) & (apart_s < high_s)]):
                offsets_s[column] = np.median(own_s)
        if len(medians) == 2 and np.isfinite(offsets_s).any():
            examples.append(
                Example(name, np.stack([beat.mv for beat in medians]), medians[0].rr_s, offsets_s)
            )
    return examples
