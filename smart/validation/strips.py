"""Ten seconds of ECG with what was marked and what was found, in the coordinates of the report's drawing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis import Beat, Signal
from analysis.evaluation import BeatScore, Reference, Span

STRIP_S = 10
_WIDTH, _TOP, _HEIGHT = 1000, 36, 120
_COLUMNS = 500
_SMALLEST_RANGE_MV = 1.0


@dataclass(frozen=True, slots=True)
class Mark:
    x: int
    label: str
    wrong: bool = False
    width: int = 0


@dataclass(frozen=True, slots=True)
class Strip:
    title: str
    start_s: float
    range_mv: float
    path: str
    marked_beats: list[Mark]
    found_beats: list[Mark]
    marked_rhythms: list[Mark]
    alarms: list[Mark]


def worst_stretches(errors_s: NDArray[np.float64], most: int) -> list[tuple[float, int]]:
    """Return the start of each strip that holds most errors, and their number. No two share an error."""
    left_s, stretches = np.sort(errors_s), list[tuple[float, int]]()
    while len(left_s) and len(stretches) < most:
        counts = left_s.searchsorted(left_s + STRIP_S - 0.5) - np.arange(len(left_s))
        first = int(counts.argmax())
        start_s = float(left_s[first] + left_s[first + counts[first] - 1] - STRIP_S) / 2
        inside = (left_s >= start_s) & (left_s < start_s + STRIP_S)
        stretches.append((start_s, int(inside.sum())))
        left_s = left_s[~inside]
    return stretches


@dataclass(frozen=True, slots=True)
class StripMaker:
    ecg_mv: Signal
    reference: Reference
    beats: Sequence[Beat]
    score: BeatScore | None
    alarms: Mapping[str, list[Span]]

    def strip(self, start_s: float, title: str) -> Strip:
        start_s = max(min(start_s, self.ecg_mv.duration_s - STRIP_S), 0.0)
        rate_hz, score = self.ecg_mv.rate_hz, self.score
        samples_mv = self.ecg_mv.samples[round(start_s * rate_hz) :][: round(STRIP_S * rate_hz)]
        path, range_mv = _trace(samples_mv, rate_hz)
        missed_s = set(score.missed_s.tolist() if score else ())
        wrong_s = {*score.false_s.tolist(), *score.mislabelled_s.tolist()} if score else set()
        marked = list(zip(self.reference.beats_s.tolist(), self.reference.labels.tolist(), strict=True))
        return Strip(
            title,
            start_s,
            range_mv,
            path,
            _beat_marks(marked, missed_s, start_s),
            _beat_marks([(beat.t_s, beat.label) for beat in self.beats], wrong_s, start_s),
            _span_marks(self.reference.rhythms, start_s),
            _span_marks(self.alarms, start_s),
        )


def _x(after_s: float) -> int:
    return round(min(max(after_s / STRIP_S, 0), 1) * _WIDTH)


def _beat_marks(beats: list[tuple[float, str]], wrong_s: set[float], start_s: float) -> list[Mark]:
    return [
        Mark(_x(t_s - start_s), label, t_s in wrong_s) for t_s, label in beats if 0 <= t_s - start_s < STRIP_S
    ]


def _span_marks(spans: Mapping[str, list[Span]], start_s: float) -> list[Mark]:
    return [
        Mark(_x(from_s - start_s), name, width=width)
        for name, own in spans.items()
        for from_s, to_s in own
        if (width := _x(to_s - start_s) - _x(from_s - start_s)) > 0
    ]


def _trace(samples_mv: NDArray[np.float32], rate_hz: float) -> tuple[str, float]:
    """Return an SVG path, and the voltage that its height spans. Each column keeps both its extremes."""
    known = np.flatnonzero(np.isfinite(samples_mv))
    if not len(known):
        return "", _SMALLEST_RANGE_MV
    values_mv = samples_mv[known]
    range_mv = max(float(np.ptp(values_mv)), _SMALLEST_RANGE_MV)
    ys = np.round(_TOP + _HEIGHT * (0.5 - (values_mv - (values_mv.max() + values_mv.min()) / 2) / range_mv))
    xs = known * (_WIDTH / STRIP_S / rate_hz)
    edges = np.flatnonzero(np.diff(xs // (_WIDTH / _COLUMNS))) + 1
    steps, last_x, last_y = [], -math.inf, 0
    for first, column in zip([0, *edges.tolist()], np.split(ys, edges), strict=True):
        for index in sorted({first + int(column.argmin()), first + int(column.argmax())}):
            x, y = round(xs[index]), int(ys[index])
            # Missing samples leave a break in the line.
            steps.append(f"M{x} {y}" if x - last_x > 2 * _WIDTH / _COLUMNS else f"l{x - last_x} {y - last_y}")
            last_x, last_y = x, y
    return "".join(steps), range_mv
