"""Troubles that no recording holds, spliced into real patients' ECG and plethysmogram.

They are simulations. Each patient gets several draws of each, with sizes, rates and shapes chosen by chance.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

from analysis import Kind, Signal
from analysis.evaluation import Reference
from analysis.recordings.recording import Recording, Stretch
from benchmarks.accuracy.cases import (
    HIGH_PRIORITY,
    LETHAL,
    Case,
    Figures,
    Results,
    Source,
    Suite,
    caught,
    first_active_s,
    raised_s,
)

_RATE_HZ, _ONSET_S, _AFTER_S, _CASES = 250, 35, 30, 48
_TIMES_S = np.arange(_AFTER_S * _RATE_HZ) / _RATE_HZ
_ONSET = _ONSET_S * _RATE_HZ
_Samples = NDArray[np.float64]


@dataclass
class _Stage:
    """One patient before the onset and after it, and the pieces from which a trouble is made."""

    chance: Generator
    ecg_mv: _Samples
    pleth: _Samples
    vfib_mv: _Samples
    noise: _Samples  # Of unit size.

    @property
    def height_mv(self) -> float:
        return float(np.median(np.ptp(self.ecg_mv.reshape(-1, _RATE_HZ), axis=1)))

    def flat(self) -> _Samples:
        return self.chance.normal(0, 0.007, len(_TIMES_S)) + self.wander(0.02, 0.7)

    def wander(self, reach: float, every_s: float) -> _Samples:
        knots_s = np.arange(0, _AFTER_S + 1, every_s)
        return np.interp(_TIMES_S, knots_s, self.chance.uniform(-reach, reach, len(knots_s)))

    def hum(self, low_mv: float, high_mv: float, unsteadiness: float) -> _Samples:
        height_mv = self.chance.uniform(low_mv, high_mv) * np.exp(self.wander(unsteadiness, 0.3))
        return height_mv * np.sin(2 * np.pi * self.chance.choice((49.9, 60.1)) * _TIMES_S)

    def hiss(self, low_mv: float, high_mv: float) -> _Samples:
        return self.chance.normal(0, self.chance.uniform(low_mv, high_mv), len(_TIMES_S))

    def repeated(self, shape: _Samples, low_bpm: float, high_bpm: float) -> _Samples:
        period_s, kicks = 60 / self.chance.uniform(low_bpm, high_bpm), np.zeros(len(_TIMES_S))
        kicks[(np.arange(self.chance.uniform(0, period_s), _AFTER_S, period_s) * _RATE_HZ).astype(int)] = 1
        return np.convolve(kicks, shape)[: len(kicks)]

    def spikes(self) -> _Samples:
        tail = -self.chance.uniform(0, 0.1) * np.exp(-np.arange(40) / self.chance.uniform(2, 12))
        shape = np.r_[1, self.chance.uniform(-0.3, 0.8), tail] * self.chance.uniform(0.7, 5)
        return self.chance.choice((-1, 1)) * self.repeated(shape, 50, 100)

    def jolted(self) -> _Samples:
        """The finger loses its pulse, and is jolted. A jolt falls as fast as it rises, or more slowly."""
        rise = int(self.chance.uniform(0.1, 0.22) * _RATE_HZ)
        fall = int(rise * self.chance.uniform(1, 1.6))
        jolts = self.repeated(np.r_[np.hanning(2 * rise)[:rise], np.hanning(2 * fall)[fall:]], 60, 140)
        height = np.ptp(self.pleth[_ONSET - 3 * _RATE_HZ : _ONSET]) * self.chance.uniform(0.5, 2)
        return np.r_[self.pleth[:_ONSET], self.pleth[_ONSET] + height * (jolts - jolts[0])]

    def being_put_on(self) -> _Samples:
        wires_mv = self.wander(self.chance.uniform(4, 10), self.chance.uniform(0.25, 0.7))
        if self.chance.random() < 0.6:
            wires_mv += self.hum(1, 6, 1)
        return wires_mv.clip(-5, 5) if self.chance.random() < 0.3 else wires_mv

    def then(self, after_mv: _Samples) -> _Samples:
        return np.r_[self.ecg_mv[:_ONSET], after_mv + np.median(self.ecg_mv[_ONSET - _RATE_HZ : _ONSET])]


_Trouble = Callable[[_Stage], tuple[_Samples, _Samples | None]]
_ARRESTS: dict[str, _Trouble] = {
    "asystole, hand jolted": lambda s: (s.then(s.flat()), s.jolted()),
    "VF, hand jolted": lambda s: (s.then(s.vfib_mv), s.jolted()),
    "pacing without capture": lambda s: (s.then(s.flat() + s.spikes()), None),
    "P waves alone": lambda s: (
        s.then(s.flat() + s.chance.uniform(0.08, 0.2) * s.height_mv * s.repeated(np.hanning(26), 55, 110)),
        None,
    ),
    "asystole under hum": lambda s: (s.then(s.flat() + s.hum(0.1, 0.7, 0.1)), None),
    "asystole in movement": lambda s: (
        s.then(s.flat() + s.chance.uniform(0.03, 0.15) * s.height_mv * s.noise),
        None,
    ),
    "VF in movement": lambda s: (s.then(s.vfib_mv + 0.7 * s.vfib_mv.std() * s.noise), None),
    "VF under heavy hum": lambda s: (s.then(s.vfib_mv + s.hum(1, 3, 0.1)), None),
    "fine VF": lambda s: (s.then(s.flat() + s.vfib_mv * 0.05 / s.vfib_mv.std()), None),
    "VF as soon as it is put on": lambda s: (
        np.r_[s.being_put_on()[: 5 * _RATE_HZ], s.being_put_on(), s.vfib_mv],
        None,
    ),
    "asystole with ripples as soon as it is put on": lambda s: (
        np.r_[s.being_put_on()[: 5 * _RATE_HZ], s.being_put_on(), s.chance.uniform(0.01, 0.05) * s.noise],
        None,
    ),
}
_NO_ARRESTS: dict[str, _Trouble] = {
    "wires loose in hum": lambda s: (s.then(s.hum(1.5, 10, 0.3) + s.wander(0.5, 0.5)), None),
    "strap off, finger pulsing on": lambda s: (s.then(s.flat()), s.pleth),
    "being put on": lambda s: (np.r_[s.being_put_on(), s.ecg_mv[:_ONSET]], None),
    "being pulled off": lambda s: (s.then(s.being_put_on()), None),
    "wires loose in hum with hiss": lambda s: (s.then(s.hum(2, 8, 0.1) + s.hiss(0.2, 1)), None),
    "wires loose in hum past the rails": lambda s: (
        s.then((s.hum(6, 30, 0.1) + s.wander(3, 0.5)).clip(-5, 5)),
        None,
    ),
    "wires that drift slowly": lambda s: (
        s.then(s.flat() + s.wander(s.chance.uniform(4, 10), s.chance.uniform(1, 3))),
        None,
    ),
}


def _stage(troubles: dict[str, _Trouble], source: Source) -> list[Case]:
    chance, length = np.random.default_rng(1), len(_TIMES_S)
    patients = [case.recording.stretches[0] for case in source.cases("bidmc")]
    spells = [
        spell - spell.mean()
        for case in source.cases("cudb") + source.cases("vfdb")
        for start_s, end_s in case.reference.spans("VF")
        for at_s in np.arange(start_s + 2, end_s - _AFTER_S, _AFTER_S)[:3]
        if np.isfinite(
            spell := case.recording.stretches[0].ecg_mv.samples[int(at_s * _RATE_HZ) :][:length]
        ).all()
    ]
    noise = _resampled(source.noise())
    noise /= noise[: len(noise) // _RATE_HZ * _RATE_HZ].reshape(-1, _RATE_HZ).std(axis=1).mean()
    signals = [(_resampled(each.ecg_mv), _resampled(each.pleth)) for each in patients if each.pleth]
    cases = []
    for name, trouble in troubles.items():
        for number in range(_CASES):
            ecg_mv, pleth = signals[number % len(signals)]
            first = int(chance.integers(len(ecg_mv) - _ONSET - length))
            own, shaking = (
                slice(first, first + _ONSET + length),
                noise[chance.integers(len(noise) - length) :][:length],
            )
            made = trouble(
                _Stage(chance, ecg_mv[own], pleth[own], spells[number % len(spells)], shaking - shaking[0])
            )
            ecg, finger = (
                None if each is None else Signal(_RATE_HZ, each.astype(np.float32)) for each in made
            )
            assert ecg is not None
            recording = Recording(f"{number % len(signals)}", (Stretch(0.0, ecg, finger),))
            cases.append(Case(recording, Reference.from_marks((), recording.duration_s), (name,)))
    return cases


def _resampled(given: Signal) -> _Samples:
    return signal.resample_poly(given.samples.astype(float), _RATE_HZ, round(given.rate_hz), padtype="line")


def _by_trouble(results: Results) -> dict[str, Results]:
    grouped = defaultdict(list)
    for case, findings in results:
        grouped[case.notes[0]].append((case, findings))
    return grouped


def _alarmed(results: Results) -> Figures:
    for name, own in _by_trouble(results).items():
        delays_s = [
            first_active_s(findings, LETHAL, _ONSET_S, _ONSET_S + 20) - _ONSET_S for _, findings in own
        ]
        yield f"{name}, alarmed within 20 s (median delay)", caught(delays_s)
        end_s = _ONSET_S + _AFTER_S
        lasting = sum(first_active_s(findings, LETHAL, end_s - 1, end_s) < np.inf for _, findings in own)
        yield f"{name}, still alarming after {_AFTER_S} s", str(lasting)


def _left_alone(results: Results) -> Figures:
    for name, own in _by_trouble(results).items():
        quiet = sum(not raised_s(findings, HIGH_PRIORITY) for _, findings in own)
        told = sum(bool(raised_s(findings, (Kind.LEADS_OFF, Kind.MISMATCH))) for _, findings in own)
        yield f"{name}, of {len(own)}: no high-priority alarm; told", f"{quiet}; {told}"


SUITES: dict[str, Suite] = {
    "disguised": (lambda source: _stage(_ARRESTS, source), _alarmed),
    "loose": (lambda source: _stage(_NO_ARRESTS, source), _left_alone),
}
