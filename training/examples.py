"""Draws batches of corrupted clips with their targets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BASELINE_FILTER, INPUT_RATE_HZ, compress
from analysis.learned.network import STEPS_PER_S, STRIDE, Head
from training import clips, corruption, ectopy, hook_ups, simulated, standstill
from training.clips import CLIP_S, TIMES_S, Clip
from training.corpus import UNKNOWN, Record, noise_power, steps
from training.corruption import log_uniform

_STEP_TIMES_S = TIMES_S[::STRIDE]
_BEAT_WIDTH_S = 0.04
# The share of clips from each source.
_SHARES = {
    "mitdb": 0.21, "svdb": 0.17, "ludb": 0.035, "exercise": 0.03, "cudb": 0.05, "vfdb": 0.06,
    "true_ventricular_alarm": 0.025, "other_alarm": 0.055, simulated.DATABASE: 0.03,
    "Atrial_Fibrillation": 0.04, "Noisy": 0.025, "Normal": 0.08, "Other": 0.07,
    "qtdb": 0.05, "bidmc": 0.015, "alarms2015": 0.07,
}  # fmt: skip
# Little is known of these until the model has labelled their beats.
_AWAITING_OWN_LABELS = ("Normal", "Other", "qtdb", "bidmc", "alarms2015")
_MOST_HARD_SHARE, _HARD_MOMENTS_FOR_IT = 0.3, 300
_STANDSTILL_S, _BEATING_S = 2.6, 2.0
_Floats = NDArray[np.float32]


@dataclass
class Batch:
    inputs: _Floats
    # Shaped (example, step, Head), with NaN where nothing is known. The doubt is mostly filled in later.
    targets: _Floats
    # How much each step counts towards the ventricular head: only those at a beat do.
    ventricular_weight: _Floats
    # For each example, whether VT or VF is known to lie somewhere in it.
    holds_a_run: _Floats


class Examples:
    def __init__(self, records: Sequence[Record], noise: dict[str, _Floats], seed: int) -> None:
        self._chance, self._noise = np.random.default_rng(seed), dict(noise)
        self._sources: dict[str, list[Record]] = defaultdict(list)
        for record in records:
            self._sources[record.verdict or record.database].append(record)
            if record.alarm:
                is_run = record.alarm[1] and record.alarm[0].startswith("Ventricular")
                self._sources["true_ventricular_alarm" if is_run else "other_alarm"].append(record)
        real = [record for record in records if record.database != simulated.DATABASE]
        self._fibrillating = [r for r in real if np.count_nonzero(r.vfib == 1) > 20 * STEPS_PER_S]
        self._racing = [r for r in real if np.count_nonzero(r.vtach == 1) > 20 * STEPS_PER_S]
        self._ectopic = [r for r in real if np.count_nonzero(r.ventricular == 1) > 10]
        self._marked = [
            r for r in records if r.has_reference_beats and len(r.beats_s) and r.database != "cudb"
        ]
        self._hard: dict[str, list[tuple[Record, float]]] = {}
        self._has_own_labels = False

    def use_own_labels(self) -> None:
        """Take up what the model has just made of the records."""
        self._has_own_labels = True
        self._hard = {
            name: [(record, t_s) for record in records for t_s in record.hard_s.tolist()]
            for name, records in self._sources.items()
        }
        if self._sources["Noisy"]:
            dry = np.concatenate([_between_the_beats(record) for record in self._sources["Noisy"]])
            self._noise[corruption.DRY_ELECTRODES] = dry[None]

    def batch(self, size: int) -> Batch:
        names = [
            n for n in _SHARES if self._sources[n] and (self._has_own_labels or n not in _AWAITING_OWN_LABELS)
        ]
        shares = np.array([_SHARES[name] for name in names])
        sources = self._chance.choice(names, size, p=shares / shares.sum())
        ecg_mv, *targets = (np.array(each) for each in zip(*map(self._example, sources), strict=True))
        inputs = compress(signal.sosfilt(BASELINE_FILTER, ecg_mv - ecg_mv[:, :1]))
        return Batch(
            inputs, *(each.astype(np.float32) for each in (*targets, sources == "true_ventricular_alarm"))
        )

    def _example(self, source: str) -> tuple[NDArray[np.floating], ...]:
        chance, is_alarm = self._chance, source.endswith("_alarm")
        record, clip = self._draw(source)
        height_mv = clip.height_mv()
        is_changed = not is_alarm and source != "Noisy" and self._change_rhythm(clip)
        if chance.random() < 0.025:
            standstill.pace(chance, clip)
        clips.label_runs(clip)

        ecg_mv, snr_db = clip.ecg_mv, np.inf
        is_grave = source == "true_ventricular_alarm" or (clip.vfib == 1).any()
        is_rough_already = is_alarm or bool(record.verdict)
        if is_grave and not is_alarm and chance.random() < 0.7:
            height_mv = float(np.ptp(clip.ecg_mv.reshape(CLIP_S, -1)[-4:], axis=1).mean())
        if chance.random() < (0.3 if is_rough_already else 0.6):
            lowest_db = 4 if is_alarm else -1 if is_grave else -9
            snr_db = chance.triangular(lowest_db, lowest_db + 5, 24)
            ecg_mv = corruption.add_noise(chance, ecg_mv, height_mv, snr_db, self._noise)
        if chance.random() < 0.05:
            ecg_mv = ecg_mv + hook_ups.hum(chance, height_mv * log_uniform(chance, 0.05, 3))
        ecg_mv, lost = corruption.through_a_pack(chance, ecg_mv, height_mv)
        clip.beats_known[lost.start // STRIDE : lost.stop // STRIDE] = 0

        targets, ventricular_weight = _targets(clip)
        targets[:, Head.UNREADABLE] = _unreadable(record, snr_db)
        targets[clip.vfib == 1, Head.UNREADABLE] = 0
        if not is_changed and _beats_throughout(record):
            targets[:, Head.STANDSTILL] = np.nan_to_num(targets[:, Head.STANDSTILL])
        if not is_alarm and chance.random() < (0.06 if is_grave else 0.02):
            ecg_mv = self._come_loose(ecg_mv, targets)
        return ecg_mv, targets, ventricular_weight

    def _draw(self, source: str) -> tuple[Record, Clip]:
        hard, is_alarm = self._hard.get(source, []), source.endswith("_alarm")
        if self._chance.random() < _MOST_HARD_SHARE * min(1, len(hard) / _HARD_MOMENTS_FOR_IT):
            record, t_s = hard[int(self._chance.integers(len(hard)))]
            return record, self._end_of(record) if is_alarm else self._around(record, np.array([t_s]))
        record = self._pick(self._sources[source])
        return record, self._end_of(record) if is_alarm else self._clip(record)

    def _change_rhythm(self, clip: Clip) -> bool:
        chance = self._chance
        trouble = chance.random() if clip.beats_known.mean() > 0.8 else 1
        if trouble < 0.1:
            standstill.stop_the_heart(chance, clip)
        elif trouble < 0.2 and self._fibrillating:
            clips.fibrillate(chance, clip, self._fibrillation())
        elif trouble < 0.225 and self._racing:
            donor = self._pick(self._racing)
            clips.fibrillate(chance, clip, self._around(donor, _moments_s(donor.vtach)))
        elif trouble < 0.45 and self._ectopic:
            donor = self._pick(self._ectopic)
            add = clips.add_ventricular_run if trouble < 0.335 else ectopy.add_premature_beats
            add(chance, clip, self._around(donor, donor.beats_s[donor.ventricular == 1]))
        elif trouble < 0.5 and self._marked:
            clips.change_beats(chance, clip, self._clip(self._pick(self._marked)))
        return trouble < 0.5

    def _come_loose(self, ecg_mv: NDArray[np.float64], targets: NDArray[np.float64]) -> NDArray[np.float64]:
        """The electrodes are put on, or pulled off, part of the way through."""
        at_s = self._chance.uniform(2, CLIP_S - 2)
        start_s, end_s = (0.0, at_s) if self._chance.random() < 0.6 else (at_s, CLIP_S)
        targets[steps(start_s - 0.3, end_s + 0.6)] = UNKNOWN
        targets[steps(end_s, end_s + 3), Head.VFIB :] = UNKNOWN
        loose = targets[steps(start_s + 0.3, end_s - 0.1)]
        loose[:, [Head.BEAT, Head.VFIB, Head.VTACH, Head.STANDSTILL]] = 0
        loose[:, [Head.DOUBT, Head.UNREADABLE]] = 1
        return np.where((start_s <= TIMES_S) & (end_s > TIMES_S), hook_ups.hook_up(self._chance), ecg_mv)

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
        if not len(moments_s) or chance.random() > min(0.5, 0.15 + len(moments_s) / 100):
            moments_s = np.array([chance.uniform(0, record.duration_s)])
            if chance.random() < 0.38 and record.database not in ("cudb", "vfdb", "handheld"):
                source_s = clips.at_another_rate(chance, record, moments_s[0])
                if source_s is not None:
                    clip = clips.cut(record, source_s, self._lead_weights(record))
                    clip.afib[:] = UNKNOWN
                    return clip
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
        count = len(record.leads_mv)
        if count == 1:
            return [np.exp(0.6 * sway)]
        angle = self._chance.choice((0, np.pi / 2, self._chance.uniform(-1.2, 1.2)), p=(0.5, 0.12, 0.38))
        weights = [np.cos(angle + sway), np.sin(angle + sway), *np.zeros((count - 2, 1))]
        return weights if count == 2 else [weights[lead] for lead in self._chance.permutation(count)]

    def _pick(self, records: Sequence[Record]) -> Record:
        return records[int(self._chance.integers(len(records)))]


def _moments_s(labels: _Floats) -> NDArray[np.float64]:
    return np.flatnonzero(labels == 1) / STEPS_PER_S


def _between_the_beats(record: Record) -> _Floats:
    """A noisy recording with the beats that the model could find cut out, at unit power."""
    lead_mv = signal.sosfilt(BASELINE_FILTER, record.leads_mv[0])[2 * INPUT_RATE_HZ :]
    times_s = 2 + np.arange(len(lead_mv)) / INPUT_RATE_HZ
    kept = np.abs(times_s[:, None] - np.append(record.beats_s + 0.015, -1)).min(axis=1) > 0.07
    noise_mv = np.interp(times_s, times_s[kept], lead_mv[kept])
    return (noise_mv / np.sqrt(noise_power(noise_mv))).astype(np.float32)


def _beats_throughout(record: Record) -> bool:
    return record.verdict not in ("", "Other") or record.alarm == ("Asystole", False)


def _unreadable(record: Record, snr_db: float) -> float:
    """People judged the hand-held recordings alone. Other ones are labelled only where it is plain."""
    if record.verdict == "Noisy" or (record.verdict and snr_db < -3):
        return 1.0
    return 0.0 if snr_db > 10 and not record.alarm and record.database not in ("cudb", "vfdb") else UNKNOWN


def _targets(clip: Clip) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    beats_s, labels = np.append(clip.beats_s, 1e3), np.append(clip.ventricular, UNKNOWN)
    nearest = np.searchsorted((beats_s[1:] + beats_s[:-1]) / 2, _STEP_TIMES_S)
    closeness = np.exp(-0.5 * ((_STEP_TIMES_S - beats_s[nearest]) / _BEAT_WIDTH_S) ** 2)
    known = clip.beats_known == 1
    # Where only the rhythm is marked, every beat of a tachycardia is ventricular.
    in_run = (clip.vtach == 1) & ~known
    since_s = _STEP_TIMES_S - np.append(-1e-3, beats_s)[np.searchsorted(beats_s, _STEP_TIMES_S)]

    targets = np.full((len(_STEP_TIMES_S), len(Head)), UNKNOWN)
    targets[known, Head.BEAT] = closeness[known]
    targets[:, Head.VENTRICULAR] = np.where(in_run, 1, np.where(known, labels[nearest], UNKNOWN))
    targets[:, Head.VFIB], targets[:, Head.VTACH], targets[:, Head.AFIB] = clip.vfib, clip.vtach, clip.afib
    targets[known & (since_s < _BEATING_S) & (since_s < _STEP_TIMES_S), Head.STANDSTILL] = 0
    is_watched = signal.lfilter(np.ones(STEPS_PER_S), 1, known) >= STEPS_PER_S
    targets[is_watched & (since_s > _STANDSTILL_S), Head.STANDSTILL] = 1
    return targets, np.where(in_run, 0.1, closeness)
