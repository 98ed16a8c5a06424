"""The clinical intervals of a marked beat, and the advisories that come of them and of its shape."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields
from operator import attrgetter
from statistics import median

import numpy as np
from numpy.typing import NDArray

from analysis.advice.median_beat import BEFORE, LENGTH, MedianBeat
from analysis.advice.results import Intervals
from analysis.traces import RATE_HZ

LONG_QTC, WIDE_QRS, ST_SHIFT, SHAPE = "long_qtc", "wide_qrs", "st_shift", "shape_changed"
_ST_AFTER_J_S = 0.06
_LONG_QTC_MS, _QTC_RISE_MS, _RISEN_QTC_MS, _NARROW_QRS_MS = 500, 60, 470, 120
_QRS_RISE_MS = 25
# Posture and rate move the ST level by 0.1 mV, and by more behind a paced or otherwise wide QRS.
_ST_SHIFT_MV, _ST_SHIFT_BEHIND_A_WIDE_QRS_MV = 0.15, 0.18
_ST_SHIFT_OF_ANY_BEAT_MV = 0.3
# The surveys in a row that begin or end each kind.
_SURVEYS_TO_CHANGE = {LONG_QTC: 6, WIDE_QRS: 6, ST_SHIFT: 6, SHAPE: 2}
_values = attrgetter(*(each.name for each in fields(Intervals)))


def measure(beat: MedianBeat, offsets_s: NDArray[np.float64]) -> Intervals:
    """QTc is Fridericia's, as Bazett's is too long at the fast rates of people who are ill."""
    p_on_s, _, qrs_on_s, qrs_off_s, t_off_s = offsets_s.tolist()

    def level_mv(at_s: float) -> float:
        index = min(max(round(BEFORE + at_s * RATE_HZ), 2), LENGTH - 3)
        return float(beat.mv[index - 2 : index + 3].sum()) / 5

    durations_s = qrs_on_s - p_on_s, qrs_off_s - qrs_on_s, t_off_s - qrs_on_s
    pr, qrs, qt, qtc = (
        None if math.isnan(each_s) else round(1000 * each_s)
        for each_s in (*durations_s, durations_s[2] / beat.rr_s ** (1 / 3))
    )
    st_mv = (
        None if qrs is None else round(level_mv(qrs_off_s + _ST_AFTER_J_S) - level_mv(qrs_on_s - 0.016), 3)
    )
    return Intervals(pr, qrs, qt, qtc, st_mv)


def typical(measured: Sequence[Intervals]) -> Intervals:
    """Each interval's median, where most of them have it."""
    if not measured:
        return Intervals()
    columns = (
        [value for value in column if value is not None]
        for column in zip(*map(_values, measured), strict=True)
    )
    return Intervals(
        *(type(own[0])(median(own)) if 2 * len(own) > len(measured) else None for own in columns)
    )


def findings(now: Intervals, first: Intervals, *, has_the_same_qrs: bool) -> dict[str, str]:
    """The text for each kind that holds, "" for each that does not, and nothing for what is unknown."""
    found = {}
    if now.qtc_ms is not None and now.qrs_ms is not None:
        # A wide QRS lengthens the QT without any change in repolarisation.
        is_long = now.qtc_ms - max(0, now.qrs_ms - _NARROW_QRS_MS) >= _LONG_QTC_MS
        has_risen = now.qtc_ms >= max(_RISEN_QTC_MS, (first.qtc_ms or math.inf) + _QTC_RISE_MS)
        was = "" if first.qtc_ms is None else f"; at first {first.qtc_ms} ms"
        found[LONG_QTC] = f"QTc is {now.qtc_ms} ms{was}." if is_long or has_risen else ""
    if now.qrs_ms is not None and first.qrs_ms is not None:
        is_wider = now.qrs_ms - first.qrs_ms >= _QRS_RISE_MS
        found[WIDE_QRS] = f"QRS has widened from {first.qrs_ms} to {now.qrs_ms} ms." if is_wider else ""
    if now.st_mv is not None and first.st_mv is not None:
        shift_mv = now.st_mv - first.st_mv
        text = f"ST has {'risen' if shift_mv > 0 else 'fallen'} by {abs(shift_mv):.2f} mV."
        is_wide = min(now.qrs_ms or 0, first.qrs_ms or 0) >= _NARROW_QRS_MS
        has_shifted = abs(shift_mv) >= (_ST_SHIFT_BEHIND_A_WIDE_QRS_MV if is_wide else _ST_SHIFT_MV)
        # The ST level of another kind of beat cannot be compared, but an infarct can distort the QRS too.
        is_comparable = has_the_same_qrs or abs(shift_mv) >= _ST_SHIFT_OF_ANY_BEAT_MV
        found[ST_SHIFT] = text if has_shifted and is_comparable else ""
    return found


class Advisories:
    def __init__(self, active: Mapping[str, str]) -> None:
        self.active = dict(active)
        self._contrary = dict.fromkeys(_SURVEYS_TO_CHANGE, 0)

    def observe(self, found: Mapping[str, str]) -> None:
        for kind, text in found.items():
            is_active = kind in self.active
            self._contrary[kind] = 0 if bool(text) == is_active else self._contrary[kind] + 1
            if self._contrary[kind] >= _SURVEYS_TO_CHANGE[kind]:
                self._contrary[kind], is_active = 0, not is_active
            if not is_active:
                self.active.pop(kind, None)
            elif text:
                self.active[kind] = text
