"""Feeds many recordings to one monitor, side by side and in bounded memory."""

import sys
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Self, TypeVar

from tqdm import tqdm

from analysis import Condition, Findings, Limits, Monitor, check_choice
from analysis.advice.advisor import Advisor
from analysis.advice.results import Advice
from analysis.recordings import Recording
from smart.core.errors import CommandError

_Key = TypeVar("_Key", bound=Hashable)

_FRAME_S = 1.0
_FRAMES_AT_A_TIME = 30
# Files are analysed side by side, which is faster, up to these bounds on memory.
_MOST_OPEN_FILES = 64
_MOST_OPEN_SAMPLES = 20_000_000


class Progress:
    """A bar on stderr, and the failures met on the way, each told once."""

    def __init__(self, total: int, unit: str) -> None:
        self.failures: list[str] = []
        self._total = total
        layout = "{percentage:3.0f}%|{bar}| {n:.1f} of {total} " + unit + " [{elapsed}<{remaining}]"
        self._bar = tqdm(total=total, bar_format=layout, file=sys.stderr, delay=0.5)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def advance(self, amount: float) -> None:
        self._bar.update(min(amount, self._total - self._bar.n))

    def fail(self, message: str) -> None:
        if message not in self.failures:
            self.failures.append(message)
            self._bar.write(f"smart: {message}", file=sys.stderr)


class _Job:
    def __init__(self, recording: Recording) -> None:
        self.recording = recording
        self.frames = recording.frames(_FRAME_S)
        self.findings = Findings()
        self.advice = Advice()
        self.share_done = 0.0

    def collect(self, findings: Findings) -> None:
        self.findings.beats += findings.beats
        self.findings.readings += findings.readings
        self.findings.conditions += findings.conditions
        self.findings.overruled += findings.overruled
        self.findings.failed = findings.failed


def analyse_all(
    monitor: Monitor,
    limits: Limits,
    recordings: Iterable[tuple[_Key, Recording]],
    progress: Progress,
    advisor: Advisor | None = None,
) -> Iterator[tuple[_Key, Recording, Findings, Advice]]:
    """Yield each recording's findings when it ends or its analysis fails. Each adds 1 to the progress.

    A recording is drawn from `recordings` only when there is room for it. An `advisor` needs a monitor
    that keeps passages.
    """
    jobs: dict[_Key, _Job] = {}
    for key, recording in recordings:
        jobs[key] = _Job(recording)
        monitor.add(key, limits)
        if advisor:
            advisor.add(key)
        while _is_full(jobs):
            yield from _advance(monitor, advisor, jobs, progress)
    while jobs:
        yield from _advance(monitor, advisor, jobs, progress)


def episodes(findings: Findings) -> list[Condition]:
    """Return the last report of each episode, in the order in which they were raised."""
    return list({(report.kind, report.raised_s): report for report in findings.conditions}.values())


def require_choice(profile: str, detector: str | None, rate_filter: str | None = None) -> None:
    try:
        check_choice(profile, detector, rate_filter)
    except ValueError as error:
        raise CommandError(str(error)) from error


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(f"Cannot make the folder {path}: {error.strerror}.") from error


def _is_full(jobs: dict[_Key, _Job]) -> bool:
    samples = sum(job.recording.sample_count for job in jobs.values())
    return len(jobs) >= _MOST_OPEN_FILES or samples >= _MOST_OPEN_SAMPLES


def _advance(
    monitor: Monitor, advisor: Advisor | None, jobs: dict[_Key, _Job], progress: Progress
) -> Iterator[tuple[_Key, Recording, Findings, Advice]]:
    frames = {key: list(islice(job.frames, _FRAMES_AT_A_TIME)) for key, job in jobs.items()}
    found = monitor.feed(frames)
    advice = advisor.feed({key: each.passages for key, each in found.items()}) if advisor else {}
    for key, findings in found.items():
        job = jobs[key]
        job.advice.extend(advice.get(key, Advice()))
        findings.failed |= job.advice.failed
        job.collect(findings)
        if findings.failed or not frames[key]:
            monitor.remove(key)
            if advisor:
                advisor.remove(key)
            del jobs[key]
            progress.advance(max(1 - job.share_done, 0))
            yield key, job.recording, job.findings, job.advice
        else:
            share = sum(len(f.ecg_mv.samples) for f in frames[key] if f.ecg_mv) / job.recording.sample_count
            job.share_done += share
            progress.advance(share)
