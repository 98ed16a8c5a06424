"""Turns each beat into a vector of one length, R in the middle and about 1 high (Chaudhuri et al. 2009)."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from statistics import median

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.advice.tape import REACH, Samples, Tape, TapedBeat, sample_rows
from analysis.traces import RATE_HZ
from analysis.types import Passage

LENGTH = 160
LONGEST_RR_S = 2.0
PHASES = (np.arange(LENGTH) - LENGTH // 2) / LENGTH
_PREMATURE_SHARE = 0.8
_QRS_HALF, _MOST_SHIFT = 20, 10
_TEMPLATE_MEMORY_BEATS = 16
_AVERAGED_S = 60.0
_SMALLEST_HEIGHT_MV = 0.05


class Cutter:
    """What one patient's earlier beats say about the next."""

    def __init__(self) -> None:
        self.template: Samples = np.zeros(2 * _QRS_HALF + 1, np.float32)
        self.level_mv = self.height_mv = 0.0
        self._averaged_s, self._last_label = 0.0, "N"
        self._last_position: float | None = None
        self._intervals_s: deque[float] = deque(maxlen=5)

    def time(self, taped: TapedBeat, following: TapedBeat | None) -> None:
        last, self._last_position = self._last_position, taped.position
        if last is not None and 0 < (rr_s := (taped.position - last) / RATE_HZ) <= 1.5 * LONGEST_RR_S:
            self._intervals_s.append(rr_s)
            taped.rr_s, taped.usual_rr_s = rr_s, median(self._intervals_s)
            next_rr_s = (following.position - taped.position) / RATE_HZ if following else rr_s
            is_timely = min(rr_s, next_rr_s) >= _PREMATURE_SHARE * taped.usual_rr_s
            taped.is_regular = is_timely and taped.beat.label == self._last_label == "N"
        self._last_label = taped.beat.label

    def average(self, level_mv: float, height_mv: float, rr_s: float) -> None:
        self._averaged_s = min(_AVERAGED_S, self._averaged_s + rr_s)
        self.level_mv += (level_mv - self.level_mv) * rr_s / self._averaged_s
        self.height_mv += (height_mv - self.height_mv) * rr_s / self._averaged_s


def cut_beats(cutters: Sequence[Cutter], tapes: Sequence[Tape], beats: Sequence[TapedBeat]) -> None:
    """One beat of each patient. Ectopic beats, their neighbours and those with a hole get no vector."""
    centres = [round(taped.position) for taped in beats]
    windows = np.array([t.cut(c - REACH, 2 * REACH + 1) for t, c in zip(tapes, centres, strict=True)])
    shifts = _align(cutters, windows, np.array([taped.beat.label == "N" for taped in beats]))
    for cutter, tape, taped, centre, shift in zip(
        cutters, tapes, beats, centres, shifts.tolist(), strict=True
    ):
        taped.position = centre + shift
        cutter.time(taped, tape.waiting[0] if tape.waiting else None)
    lengths = np.array([min(taped.usual_rr_s or 1.0, LONGEST_RR_S) * RATE_HZ for taped in beats])
    vectors = sample_rows(windows, (REACH + shifts)[:, None] + lengths[:, None] * PHASES)
    levels_mv, heights_mv = levels_and_heights(windows)
    is_whole = np.isfinite(vectors.sum(axis=1) + levels_mv + heights_mv).tolist()
    for row, (cutter, taped) in enumerate(zip(cutters, beats, strict=True)):
        if is_whole[row] and taped.is_regular and taped.rr_s:
            cutter.average(levels_mv.item(row), heights_mv.item(row), taped.rr_s)
            if cutter.height_mv >= _SMALLEST_HEIGHT_MV:
                taped.vector = (vectors[row] - cutter.level_mv) / cutter.height_mv
        taped.level_mv, taped.height_mv = levels_mv.item(row), cutter.height_mv


def replay(passages: Iterable[Passage]) -> Iterator[tuple[Tape, TapedBeat]]:
    """One patient's beats as they are cut live, each with the tape as it then is."""
    tape, cutter = Tape(), Cutter()
    for passage in passages:
        if not tape.follows(passage):
            tape, cutter = Tape(), Cutter()
        tape.append(passage)
        while taped := tape.take_ready():
            cut_beats([cutter], [tape], [taped])
            yield tape, taped


def levels_and_heights(windows: Samples) -> tuple[Samples, Samples]:
    """The flattest 20 ms from 120 to 40 ms before R, and the largest deflection of the QRS from it."""
    before = windows[:, REACH - 30 : REACH - 10]
    steps = np.abs(np.diff(before))
    flattest = (steps[:, :-3] + steps[:, 1:-2] + steps[:, 2:-1] + steps[:, 3:]).argmin(axis=1)
    levels = np.take_along_axis(before, flattest[:, None] + np.arange(5), axis=1).mean(axis=1)
    return levels, np.abs(windows[:, REACH - 15 : REACH + 16] - levels[:, None]).max(axis=1)


def _align(cutters: Sequence[Cutter], windows: Samples, is_normal: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Samples by which each QRS lies off the mean QRS. That is averaged unaligned, so it cannot drift."""
    around = windows[:, REACH - _QRS_HALF - _MOST_SHIFT : REACH + _QRS_HALF + _MOST_SHIFT + 1]
    usable = is_normal & np.isfinite(around.sum(axis=1))
    around = np.where(usable[:, None], around, np.float32(0))
    middle = around[:, _MOST_SHIFT:-_MOST_SHIFT]
    templates = np.array([cutter.template for cutter in cutters])
    templates += (
        usable[:, None] * (middle - middle.mean(1, keepdims=True) - templates) / _TEMPLATE_MEMORY_BEATS
    )
    for cutter, template in zip(cutters, templates, strict=True):
        cutter.template = template.copy()
    match = np.einsum("bls,bs->bl", sliding_window_view(around, templates.shape[1], axis=1), templates)
    best = match[:, 1:-1].argmax(axis=1)[:, None]
    left, top, right = np.take_along_axis(match, best + np.arange(3), axis=1).astype(float).T
    between = np.clip(0.5 * (right - left) / np.maximum(2 * top - left - right, 1e-12), -0.5, 0.5)
    return np.where(usable, best[:, 0] + 1 - _MOST_SHIFT + between, 0.0)
