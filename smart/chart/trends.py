"""Heart rate, SpO2 and pulse over time."""

import math
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from smart.chart import blocks, storage
from smart.chart.blocks import MEASURES, SAMPLE_EVERY_S, SLOTS_PER_HOUR, UNKNOWN, Values
from smart.chart.models import TrendTick
from smart.core.errors import Refused
from smart.machine import disk
from smart.patients.models import Wearing
from smart.recordings import vitals

MAX_PATIENTS = 2_000
MAX_STEPS = 500_000
MAX_PATIENT_HOURS = 15_000
MAX_STEP_S = 86_400
_LATEST_S = 1e11
_FOLD_EVERY_S = 300

Series = list[int | None]


@dataclass(frozen=True)
class Trend:
    """Each step's mean, lowest and highest sample. A step without any is None."""

    start_s: float
    step_s: int
    heart_rate: Series
    spo2: Series
    pulse: Series
    heart_rate_low: Series
    spo2_low: Series
    pulse_low: Series
    heart_rate_high: Series
    spo2_high: Series
    pulse_high: Series


class Sampler:
    """It asks only whether the slot has changed, so a clock that steps back does not stop it."""

    def __init__(self) -> None:
        self._slot: int | None = None
        self._fold: int | None = None

    def sweep(self, now_s: float) -> None:
        slot, fold = int(now_s // SAMPLE_EVERY_S), int(now_s // _FOLD_EVERY_S)
        if slot == self._slot or disk.is_full():
            return
        self._slot = slot
        if fresh := vitals.read(dict(Wearing.objects.filter(ended_s=None).values_list("id", "patient_id"))):
            TrendTick.objects.create(slot=slot, data=blocks.encode_tick(fresh))
        if fold != self._fold:
            self._fold = fold
            if TrendTick.objects.exists():
                storage.fold_ticks.apply_async(expires=_FOLD_EVERY_S)


sweep = Sampler().sweep


def read(patient_ids: Collection[int], start_s: float, end_s: float, step_s: float) -> dict[int, Trend]:
    """The steps start at a multiple of `step_s`, so that they keep still as the span moves on."""
    slots = _checked_slots(len(patient_ids), start_s, end_s, step_s)
    per_step = int(step_s) // SAMPLE_EVERY_S
    steps: dict[int, _Steps] = defaultdict(lambda: _Steps(math.ceil(len(slots) / per_step)))
    for patient_id, hour, values in storage.read_hours(patient_ids, slots):
        first = hour * SLOTS_PER_HOUR
        inside = range(max(first, slots.start), min(first + SLOTS_PER_HOUR, slots.stop))
        indexes = (np.arange(inside.start, inside.stop) - slots.start) // per_step
        steps[patient_id].add(indexes, values[inside.start - first : inside.stop - first])
    return {
        patient_id: Trend(slots.start * SAMPLE_EVERY_S, int(step_s), **steps[patient_id].series())
        for patient_id in patient_ids
    }


def _checked_slots(patients: int, start_s: float, end_s: float, step_s: float) -> range:
    if not SAMPLE_EVERY_S <= step_s <= MAX_STEP_S or step_s % SAMPLE_EVERY_S:
        raise Refused(f"step must be a multiple of {SAMPLE_EVERY_S} s, and at most a day.")
    if not (0 <= start_s <= _LATEST_S and 0 <= end_s <= _LATEST_S):
        raise Refused("start and end must be times in Unix seconds.")
    if start_s > end_s:
        raise Refused("start is after end.")
    start_s -= start_s % step_s
    if patients > MAX_PATIENTS:
        raise Refused(f"Ask for the trends of at most {MAX_PATIENTS:,} patients at once.")
    if patients * (end_s - start_s) / 3600 > MAX_PATIENT_HOURS:
        raise Refused(
            f"That is over {MAX_PATIENT_HOURS:,} patient-hours. Ask for less time or fewer patients."
        )
    if patients * math.ceil((end_s - start_s) / step_s) > MAX_STEPS:
        raise Refused(f"That is over {MAX_STEPS:,} steps in all. Ask for a longer step or a shorter span.")
    return range(round(start_s / SAMPLE_EVERY_S), math.ceil(end_s / SAMPLE_EVERY_S))


class _Steps:
    """One patient's samples, gathered step by step."""

    def __init__(self, count: int) -> None:
        shape = (count, len(MEASURES))
        self._counts, self._sums = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
        self._lows = np.full(shape, np.iinfo(np.int16).max, np.int16)
        self._highs = np.full(shape, UNKNOWN, np.int16)

    def add(self, indexes: np.ndarray, values: Values) -> None:
        steps, firsts = np.unique(indexes, return_index=True)
        known = values != UNKNOWN
        self._counts[steps] += np.add.reduceat(known, firsts, dtype=np.int32)
        self._sums[steps] += np.add.reduceat(values * known, firsts, dtype=np.int32)
        lows = np.minimum.reduceat(np.where(known, values, np.iinfo(np.int16).max), firsts)
        self._lows[steps] = np.minimum(self._lows[steps], lows)
        self._highs[steps] = np.maximum(self._highs[steps], np.maximum.reduceat(values, firsts))

    def series(self) -> dict[str, Series]:
        means = np.rint(self._sums / np.maximum(self._counts, 1)).astype(np.int16)
        series: dict[str, Series] = {}
        for suffix, values in (("", means), ("_low", self._lows), ("_high", self._highs)):
            with_gaps = values.astype(object)
            with_gaps[self._counts == 0] = None
            series |= {
                name + suffix: column for name, column in zip(MEASURES, with_gaps.T.tolist(), strict=True)
            }
        return series
