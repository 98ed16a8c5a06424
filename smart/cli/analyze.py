"""`smart analyze`: run recordings through the code that watches live patients."""

import argparse
import json
import sys
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from tqdm import tqdm

from analysis import DETECTORS, PROFILES, Condition, Findings, Kind, Monitor, default_limits
from analysis.recordings import Recording, RecordingError, read_recording, recording_name
from smart.cli import CommandError

_FRAME_S = 1.0
_FRAMES_AT_A_TIME = 30
# Files are analysed side by side, which is faster, up to these bounds on memory.
_MOST_OPEN_FILES = 64
_MOST_OPEN_SAMPLES = 20_000_000


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="a .hea, .edf or .csv file")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="where to write NAME.json")
    parser.add_argument("--profile", choices=PROFILES, default="default", help="classic is the 2009 system")
    parser.add_argument("--detector", choices=DETECTORS, type=str.lower, help="the beat detector")
    parser.add_argument("--fs", type=float, metavar="HZ", help="the sample rate of CSV files without times")


def run(args: argparse.Namespace) -> None:
    _refuse_shared_names(args.files)
    try:
        args.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise CommandError(f"Cannot make the folder {args.out}: {error.strerror}.") from error
    layout = "{percentage:3.0f}%|{bar}| {n:.1f} of {total} files [{elapsed}<{remaining}]"
    with tqdm(total=len(args.files), bar_format=layout, file=sys.stderr, delay=0.5) as progress:
        batch = _Batch(args, progress)
        for path in args.files:
            batch.open(path)
            while batch.is_full:
                batch.advance()
        while batch.jobs:
            batch.advance()
    if batch.failures:
        raise CommandError(f"{batch.failures} of {len(args.files)} files could not be analysed.")
    print(f"Wrote {len(args.files)} result{'s' * (len(args.files) > 1)} to {args.out}")


def _refuse_shared_names(paths: Sequence[Path]) -> None:
    seen: dict[str, Path] = {}
    for path in paths:
        name = recording_name(path)
        # Some file systems ignore case.
        if (other := seen.get(name.casefold())) is not None:
            raise CommandError(f"{other} and {path} would both be written to {name}.json. Rename one.")
        seen[name.casefold()] = path


class _Job:
    def __init__(self, recording: Recording) -> None:
        self.name = recording.name
        self.sample_count = recording.sample_count
        self.frames = recording.frames(_FRAME_S)
        self.findings = Findings()
        self.share_done = 0.0


class _Batch:
    def __init__(self, args: argparse.Namespace, progress: tqdm) -> None:
        self.jobs: dict[Path, _Job] = {}
        self.failures = 0
        self._args = args
        self._progress = progress
        self._monitor = Monitor(args.profile, args.detector)

    @property
    def is_full(self) -> bool:
        samples = sum(job.sample_count for job in self.jobs.values())
        return len(self.jobs) >= _MOST_OPEN_FILES or samples >= _MOST_OPEN_SAMPLES

    def open(self, path: Path) -> None:
        try:
            self.jobs[path] = _Job(read_recording(path, rate_hz=self._args.fs))
        except RecordingError as error:
            self._fail(str(error))
            self._show(1)
        else:
            self._monitor.add(path, default_limits(self._args.profile))

    def advance(self) -> None:
        frames = {path: list(islice(job.frames, _FRAMES_AT_A_TIME)) for path, job in self.jobs.items()}
        for path, findings in self._monitor.feed(frames).items():
            job = self.jobs[path]
            job.findings.beats += findings.beats
            job.findings.readings += findings.readings
            job.findings.conditions += findings.conditions
            share = sum(len(f.ecg_mv.samples) for f in frames[path] if f.ecg_mv) / job.sample_count
            if findings.failed:
                self._fail(f"{path}: The analysis failed after {len(job.findings.readings)} s.")
            elif not frames[path]:
                self._write(job)
            if findings.failed or not frames[path]:
                share = 1 - job.share_done
                self._monitor.remove(path)
                del self.jobs[path]
            job.share_done += share
            self._show(share)

    def _write(self, job: _Job) -> None:
        path = self._args.out / f"{job.name}.json"
        try:
            path.write_text(json.dumps(_report(job.findings)) + "\n", encoding="utf-8")
        except OSError as error:
            self._fail(f"Cannot write {path}: {error.strerror}.")

    def _fail(self, message: str) -> None:
        self.failures += 1
        self._progress.write(f"smart: {message}", file=sys.stderr)

    def _show(self, files: float) -> None:
        self._progress.update(min(files, len(self._args.files) - self._progress.n))


def _report(findings: Findings) -> dict[str, Any]:
    boundaries = dict.fromkeys(("p_on", "p_off", "qrs_on", "qrs_off", "t_off"))
    return {
        "beats": [
            {"t": round(beat.t_s, 3), "reported": round(beat.reported_s, 3), "label": beat.label} | boundaries
            for beat in findings.beats
        ],
        "alarms": [
            {
                "kind": episode.kind.value,
                "raised": round(episode.raised_s, 3),
                "cleared": None if episode.cleared_s is None else round(episode.cleared_s, 3),
                "reason": episode.reason,
                "severe": episode.severe,
            }
            for episode in _episodes(findings.conditions)
        ],
        "seconds": [
            {
                "t": round(reading.t_s),
                "heart_rate": reading.heart_rate_bpm,
                "rhythm": reading.rhythm,
                "moving": None,
                "spo2": reading.spo2_percent,
                "pulse": reading.pulse_bpm,
            }
            for reading in findings.readings
        ],
    }


def _episodes(reports: Sequence[Condition]) -> Iterator[Condition]:
    """Yield the last report of each episode, in the order in which they were raised."""
    latest: dict[tuple[Kind, float], Condition] = {}
    for report in reports:
        latest[report.kind, report.raised_s] = report
    yield from latest.values()
