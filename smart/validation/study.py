"""Runs each detector over each record, as it is and with noise, holding only a batch of signals at a time."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from analysis import Findings, Monitor, Signal, default_limits
from analysis.advice.advisor import Advisor
from analysis.evaluation import Reference, Spread, add_noise, rate_spreads, read_reference
from analysis.evaluation.advice import summary
from analysis.evaluation.noise import CLEAN_START_S
from analysis.recordings import Recording, RecordingError, read_recording
from analysis.tree.detectors_alone import find_beats
from analysis.tree.engine import CLASSIC_DETECTORS
from smart.validation.batch import Progress, analyse_all
from smart.validation.results import Result, judge, judge_in_noise

RECORDS_WITH_STRIPS = 50
NOISY_RECORDS_WITH_STRIPS = 2
_LONG_FRAME_S = 4.0


@dataclass(frozen=True, slots=True)
class Plan:
    folder: Path
    records: Sequence[str]
    annotator: str
    profile: str
    detectors: Sequence[str]
    learning_s: float
    noise: Signal | None
    snrs_db: Sequence[float]
    delineator: str

    @property
    def run_count(self) -> int:
        return len(self.records) * len(self.detectors) * (1 + len(self.snrs_db))


@dataclass(frozen=True, slots=True, eq=False)
class _Case:
    reference: Reference
    snr_db: float | None


class Study:
    """`results` is by detector and SNR, None for the record as it is, and then by record."""

    def __init__(self, plan: Plan, progress: Progress) -> None:
        self.plan = plan
        self.results: dict[tuple[str, float | None], dict[str, Result]] = defaultdict(dict)
        self.reference_rates: dict[str, Spread] = {}
        # By record, on the first detector's beats.
        self.advice: dict[str, dict[str, Any]] = {}
        self.failures = progress.failures
        self._progress = progress

    def run(self) -> None:
        plan = self.plan
        # Only beats are scored in noise, and the classic profile's beats owe nothing to its rhythm tree.
        alone = [name for name in plan.detectors if plan.profile == "classic" and name in CLASSIC_DETECTORS]
        for detector in plan.detectors:
            cases = self._cases([None] if detector in alone else [None, *plan.snrs_db], runs_each=1)
            advisor = Advisor(plan.delineator) if detector == plan.detectors[0] else None
            monitor, limits = (
                Monitor(plan.profile, detector, passages=bool(advisor)),
                default_limits(plan.profile),
            )
            for case, recording, findings, advice in analyse_all(
                monitor, limits, cases, self._progress, advisor
            ):
                self._keep(detector, case, recording, findings)
                if advisor and case.snr_db is None and not findings.failed:
                    self.advice[recording.name] = summary(advice, case.reference)
        if alone and plan.snrs_db:
            for case, recording in self._cases(plan.snrs_db, runs_each=len(alone)):
                for detector, beats in find_beats(recording.frames(_LONG_FRAME_S), alone).items():
                    self._keep(detector, case, recording, Findings(beats))
                self._progress.advance(len(alone))

    def _cases(self, snrs_db: Sequence[float | None], *, runs_each: int) -> Iterator[tuple[_Case, Recording]]:
        plan = self.plan
        for name in plan.records:
            left = len(snrs_db)
            try:
                recording = read_recording(plan.folder / f"{name}.hea")
                reference = read_reference(plan.folder / name, recording.duration_s, plan.annotator)
                takes_noise = len(reference.beats_s) and recording.duration_s > max(
                    CLEAN_START_S, plan.learning_s
                )
                for snr_db in snrs_db:
                    if snr_db is None or takes_noise:
                        yield _Case(reference, snr_db), self._with_noise(recording, reference, snr_db)
                        left -= 1
            except RecordingError as error:
                self._progress.fail(str(error))
            self._progress.advance(left * runs_each)

    def _with_noise(self, recording: Recording, reference: Reference, snr_db: float | None) -> Recording:
        if snr_db is None or self.plan.noise is None:
            return recording
        (stretch,) = recording.stretches
        # By name, so that a record gets the same noise whichever others are chosen.
        seed = zlib.crc32(recording.name.encode(errors="replace"))
        try:
            ecg_mv = add_noise(stretch.ecg_mv, reference.beats_s, self.plan.noise, snr_db, seed=seed)
        except RecordingError as error:
            raise RecordingError(f"{recording.name}: {error}") from error
        if recording.name not in self.reference_rates:
            spreads = rate_spreads(
                reference, reference.beats_s, reference.labels, learning_s=self.plan.learning_s
            )
            self.reference_rates[recording.name] = spreads["none"]
        return Recording(recording.name, (replace(stretch, ecg_mv=ecg_mv),))

    def _keep(self, detector: str, case: _Case, recording: Recording, findings: Findings) -> None:
        clean = case.snr_db is None
        if findings.failed:
            where = "" if clean else f" at {case.snr_db:g} dB"
            self._progress.fail(
                f"{recording.name}: {detector}{where} failed after {len(findings.readings)} s."
            )
            return
        results = self.results[detector, case.snr_db]
        results[recording.name] = (judge if clean else judge_in_noise)(
            recording.stretches[0].ecg_mv, case.reference, findings, self.plan.learning_s
        )
        drawn = [result for result in results.values() if result.strips]
        if len(drawn) > (RECORDS_WITH_STRIPS if clean else NOISY_RECORDS_WITH_STRIPS):
            min(drawn, key=lambda result: result.badness).strips = []
