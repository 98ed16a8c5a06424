"""Recordings with their truth, and what the analysis makes of them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb

from analysis import Findings, Kind, Monitor, Signal, default_limits
from analysis import evaluation as ec57
from analysis.recordings import Recording, read_recording
from smart.validation.batch import Progress, analyse_all, episodes
from training.corpus import record_names
from training.split import NOISE_ENDS, Part

LETHAL = (Kind.ASYSTOLE, Kind.VFIB, Kind.VTACH)
HIGH_PRIORITY = (*LETHAL, Kind.EXTREME_BRADYCARDIA, Kind.EXTREME_TACHYCARDIA)


@dataclass(frozen=True, eq=False)
class Case:
    recording: Recording
    reference: ec57.Reference
    notes: tuple[str, ...] = ()  # The header's comments, or the name of a staged trouble.


Results = list[tuple[Case, Findings]]
Figures = Iterator[tuple[str, str]]
Suite = tuple[Callable[["Source"], list[Case]], Callable[[Results], Figures]]


@dataclass(frozen=True)
class Source:
    data: Path
    parts: tuple[Part, ...]

    def cases(self, database: str) -> list[Case]:
        # No weights may learn from `activity`, so all of it is unseen.
        parts = tuple(Part) if database == "activity" else self.parts
        return [_case(self.data / database / name) for name in record_names(self.data, database, parts)]

    def noise(self) -> Signal:
        """The stretch of the noise recordings that goes with these patients."""
        whole, starts = (
            ec57.read_noise(self.data / "noise"),
            dict(zip(Part, (0, *NOISE_ENDS.values()), strict=False)),
        )
        start, end = min(starts[part] for part in self.parts), max(NOISE_ENDS[part] for part in self.parts)
        return Signal(
            whole.rate_hz, whole.samples[int(start * len(whole.samples)) : int(end * len(whole.samples))]
        )


def _case(path: Path) -> Case:
    recording = read_recording(path)
    notes = tuple(comment.strip() for comment in wfdb.rdheader(str(path)).comments)
    return Case(recording, ec57.read_reference(path, recording.duration_s), notes)


def analyse(cases: list[Case], profile: str = "default", models: Path | None = None) -> Results:
    monitor, recordings = Monitor(profile, models=models), ((case, case.recording) for case in cases)
    with Progress(len(cases), "records") as progress:
        results = [
            (case, found)
            for case, _, found, _ in analyse_all(monitor, default_limits(profile), recordings, progress)
        ]
    if any(findings.failed for _, findings in results):
        raise RuntimeError("The analysis failed on a record.")
    return results


def raised_s(findings: Findings, kinds: Collection[Kind]) -> list[float]:
    """Of each episode, so that repeats which share an alarm all count."""
    return [episode.raised_s for episode in episodes(findings) if episode.kind in kinds]


def first_active_s(findings: Findings, kinds: Collection[Kind], start_s: float, end_s: float) -> float:
    overlapping = (
        c for c in episodes(findings) if c.raised_s <= end_s and (c.cleared_s or np.inf) >= start_s
    )
    return min((max(c.raised_s, start_s) for c in overlapping if c.kind in kinds), default=np.inf)


def caught(delays_s: list[float]) -> str:
    return f"{np.isfinite(delays_s).sum()} of {len(delays_s)} ({np.median(delays_s or [np.nan]):.1f} s)"
