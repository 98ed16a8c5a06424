"""Draws batches of corrupted clips with their targets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BASELINE_FILTER, compress
from analysis.learned.network import STEPS_PER_S, STRIDE
from training import clips, corruption
from training.clips import CLIP_S, TIMES_S, Clip
from training.corpus import UNKNOWN, Record
from training.corruption import log_uniform

_STEP_TIMES_S = TIMES_S[::STRIDE]
_BEAT_WIDTH_S = 0.04
# The share of clips from each source. The last three have only the model's own beat labels, which come later.
_SHARES = {
    "mitdb": 0.39, "exercise": 0.06, "cudb": 0.07, "vfdb": 0.08,
    "true_ventricular_alarm": 0.035, "other_alarm": 0.075,
    "qtdb": 0.14, "bidmc": 0.04, "alarms2015": 0.11,
}  # fmt: skip
_Floats = NDArray[np.float32]


@dataclass
class Batch:
    """Targets are shaped (example, step), with NaN where nothing is known."""

    inputs: _Floats
    beat: _Floats
    ventricular: _Floats
    # How much each step counts towards `ventricular`: only those at a beat do.
    ventricular_weight: _Floats
    vfib: _Floats
    vtach: _Floats
    # For each example, whether VT or VF is known to lie somewhere in it.
    holds_a_run: _Floats


class Examples:
    def __init__(self, records: Sequence[Record], noise: dict[str, _Floats], seed: int) -> None:
        self._chance, self._noise = np.random.default_rng(seed), noise
        self._sources: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self._sources[record.database].append(record)
            if record.alarm:
                is_run = record.alarm[1] and record.alarm[0].startswith("Ventricular")
                self._sources["true_ventricular_alarm" if is_run else "other_alarm"].append(record)
        self._fibrillating = [r for r in records if np.count_nonzero(r.vfib == 1) > 20 * STEPS_PER_S]
        self._racing = [r for r in records if np.count_nonzero(r.vtach == 1) > 20 * STEPS_PER_S]
        self._ectopic = [r for r in self._sources["mitdb"] if np.count_nonzero(r.ventricular == 1) > 10]

    def batch(self, size: int, *, with_own_labels: bool) -> Batch:
        names = [name for name in list(_SHARES)[: None if with_own_labels else -3] if self._sources[name]]
        shares = np.array([_SHARES[name] for name in names])
        sources = self._chance.choice(names, size, p=shares / shares.sum())
        ecg_mv, *targets = (np.array(each) for each in zip(*map(self._example, sources), strict=True))
        inputs = compress(signal.sosfilt(BASELINE_FILTER, ecg_mv - ecg_mv[:, :1]))
        return Batch(
            inputs, *(each.astype(np.float32) for each in (*targets, sources == "true_ventricular_alarm"))
        )

    def _example(self, source: str) -> tuple[NDArray[np.floating], ...]:
        chance, is_alarm = self._chance, source.endswith("_alarm")
        record = self._pick(self._sources[source])
        clip = self._end_of(record) if is_alarm else self._clip(record)
        height_mv, trouble = clip.height_mv(), chance.random()
        if not is_alarm and clip.beats_known.mean() > 0.8:
            if trouble < 0.07:
                clips.stop_the_heart(chance, clip)
            elif trouble < 0.15 and self._fibrillating:
                clips.fibrillate(chance, clip, self._fibrillation())
            elif trouble < 0.17 and self._racing:
                donor = self._pick(self._racing)
                clips.fibrillate(chance, clip, self._around(donor, _moments_s(donor.vtach)))
            elif trouble < 0.28 and self._ectopic:
                donor = self._pick(self._ectopic)
                clips.add_ventricular_run(
                    chance, clip, self._around(donor, donor.beats_s[donor.ventricular == 1])
                )
        clips.label_runs(clip)

        ecg_mv = clip.ecg_mv
        is_grave = source == "true_ventricular_alarm" or (clip.vfib == 1).any()
        if chance.random() < (0.35 if is_alarm or is_grave else 0.62):
            lowest_db = 4 if is_alarm or is_grave else -9
            snr_db = chance.triangular(lowest_db, lowest_db + 4, 24)
            ecg_mv = corruption.add_noise(chance, ecg_mv, height_mv, snr_db, self._noise)
        ecg_mv, lost = corruption.through_a_pack(chance, ecg_mv, height_mv)
        clip.beats_known[lost.start // STRIDE : lost.stop // STRIDE] = 0
        return ecg_mv, *_beat_targets(clip), clip.vfib, clip.vtach

    def _fibrillation(self) -> Clip:
        donors = (self._pick(self._fibrillating) for _ in range(2))
        one, other = (self._around(each, _moments_s(each.vfib), widest=1.45) for each in donors)
        clips.vary_fibrillation(self._chance, one, other)
        return one

    def _clip(self, record: Record) -> Clip:
        chance = self._chance
        moments_s = record.beats_s[record.ventricular == 1]
        if record.database in ("cudb", "vfdb"):
            moments_s = _moments_s(record.vtach if chance.random() < 0.3 else record.vfib)
        if not len(moments_s) or chance.random() > min(0.5, 0.1 + len(moments_s) / 100):
            moments_s = np.array([chance.uniform(0, record.duration_s)])
            if chance.random() < 0.38 and record.database not in ("cudb", "vfdb"):
                source_s = clips.at_another_rate(chance, record, moments_s[0])
                if source_s is not None:
                    return clips.cut(record, source_s, self._lead_weights(record))
        return self._around(record, moments_s)

    def _around(self, record: Record, moments_s: NDArray[np.float64], widest: float = 1.23) -> Clip:
        speed = log_uniform(self._chance, 1 / widest, widest)
        start_s = self._chance.choice(moments_s) - speed * self._chance.uniform(3, CLIP_S - 1)
        start_s = np.clip(start_s, 0, record.duration_s - speed * CLIP_S)
        return clips.cut(record, start_s + speed * TIMES_S, self._lead_weights(record))

    def _end_of(self, record: Record) -> Clip:
        speed = log_uniform(self._chance, 0.9, 1.12)
        return clips.cut(
            record,
            record.duration_s - 0.4 * self._chance.random() + speed * (TIMES_S - CLIP_S),
            self._lead_weights(record),
        )

    def _lead_weights(self, record: Record) -> list[NDArray[np.float64]]:
        """A mix of two leads is the view from a third. Breathing and posture make that view sway."""
        sway = corruption.wandering(self._chance, len(TIMES_S), self._chance.uniform(0.3, 2))
        sway *= self._chance.uniform(0, 0.45) if self._chance.random() < 0.4 else 0
        if len(record.leads_mv) == 1:
            return [np.exp(0.6 * sway)]
        angle = self._chance.choice((0, np.pi / 2, self._chance.uniform(-1.2, 1.2)), p=(0.45, 0.15, 0.4))
        return [np.cos(angle + sway), np.sin(angle + sway)]

    def _pick(self, records: Sequence[Record]) -> Record:
        return records[int(self._chance.integers(len(records)))]


def _moments_s(labels: _Floats) -> NDArray[np.float64]:
    return np.flatnonzero(labels == 1) / STEPS_PER_S


def _beat_targets(clip: Clip) -> tuple[NDArray[np.floating], ...]:
    beats_s, labels = np.append(clip.beats_s, 1e3), np.append(clip.ventricular, UNKNOWN)
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, _STEP_TIMES_S)
    closeness = np.exp(-0.5 * ((_STEP_TIMES_S - beats_s[nearest]) / _BEAT_WIDTH_S) ** 2)
    known = clip.beats_known == 1
    # Where only the rhythm is marked, every beat of a tachycardia is ventricular.
    in_run = (clip.vtach == 1) & ~known
    ventricular = np.where(in_run, 1, np.where(known, labels[nearest], UNKNOWN))
    return np.where(known, closeness, UNKNOWN), ventricular, np.where(in_run, 0.1, closeness)
