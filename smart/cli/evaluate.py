"""`smart evaluate`: score the analysis against annotated records, and write a report."""

import argparse
import json
import re
from contextlib import suppress
from pathlib import Path

import wfdb

from analysis import DETECTORS, PROFILES
from analysis.evaluation import LEARNING_S, SNRS_DB, read_noise
from analysis.profiles import DELINEATORS, LEARNED, profile_named
from analysis.recordings import RecordingError, recording_name
from smart.core.errors import CommandError
from smart.validation.batch import Progress, make_folder, require_choice
from smart.validation.figures import Figures, figures
from smart.validation.report import figure, render_report
from smart.validation.study import Plan, Study

_LARGEST_SNR_DB = 100
_LONGEST_LEARNING_S = 86_400


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="WFDB records and their annotations")
    add("--out", required=True, type=Path, metavar="DIR", help="where to write report.html and scores.json")
    add("--annotator", default="atr", metavar="SUFFIX", help="of the annotation files (default: atr)")
    add("--profile", choices=PROFILES, default="default", help="classic is the 2009 system")
    add("--detector", choices=(*DETECTORS, "all"), type=str.lower, action="append", help="may be repeated")
    add("--delineator", choices=DELINEATORS, default=DELINEATORS[0], help="what marks the waves")
    add("--records", nargs="+", action="extend", metavar="NAME", help="only these records")
    add("--learning", type=float, default=LEARNING_S, metavar="S", help="unscored start (default: 300)")
    add("--noise", type=Path, metavar="FOLDER", help="WFDB records of noise, for the noise stress test")
    add("--snr", nargs="+", type=float, metavar="DB", help="its levels (default: 24 18 12 6 0 -6)")


def run(args: argparse.Namespace) -> None:
    plan = _plan(args)
    make_folder(args.out)
    with Progress(plan.run_count, "runs") as progress:
        study = Study(plan, progress)
        study.run()
    if not any(study.results.values()):
        raise CommandError("No record could be analysed.")
    scores = figures(study) | {"advice": dict(sorted(study.advice.items()))}
    _write(args.out / "scores.json", json.dumps(scores, indent=1) + "\n")
    _write(args.out / "report.html", render_report(study, scores))
    _summarise(scores)
    print(f"Wrote report.html and scores.json to {args.out}")
    if study.failures:
        raise CommandError("The figures leave out what failed; the report lists it.")


def _plan(args: argparse.Namespace) -> Plan:
    annotator = args.annotator.removeprefix(".")
    if not re.fullmatch(r"[\w-]+", annotator):
        raise CommandError("--annotator takes the suffix of the annotation files, such as atr.")
    if not 0 <= args.learning <= _LONGEST_LEARNING_S:
        raise CommandError(f"--learning must be 0 to {_LONGEST_LEARNING_S} seconds.")
    if args.snr and not args.noise:
        raise CommandError("--snr needs --noise.")
    if not all(abs(snr_db) <= _LARGEST_SNR_DB for snr_db in args.snr or ()):
        raise CommandError(f"--snr must be -{_LARGEST_SNR_DB} to {_LARGEST_SNR_DB} dB.")
    records = _records(args.folder, args.records)
    try:
        noise = read_noise(args.noise) if args.noise else None
    except RecordingError as error:
        raise CommandError(str(error)) from error
    chosen = args.detector or [profile_named(args.profile).detector]
    every = [name for name in DETECTORS if name != LEARNED or profile_named(args.profile).detector == LEARNED]
    detectors = every if "all" in chosen else list(dict.fromkeys(chosen))
    for detector in detectors:
        require_choice(args.profile, detector)
    snrs_db = sorted(set(args.snr or SNRS_DB), reverse=True) if noise else []
    return Plan(
        args.folder,
        records,
        annotator,
        args.profile,
        detectors,
        args.learning,
        noise,
        snrs_db,
        args.delineator,
    )


def _records(folder: Path, wanted: list[str] | None) -> list[str]:
    if not folder.is_dir():
        raise CommandError(f"{folder} is not a folder.")
    names = sorted(header.stem for header in folder.glob("[!.]*.hea"))
    if not names:
        raise CommandError(f"There are no WFDB records (.hea) in {folder}.")
    if wanted is None:
        return sorted(set(names) - _segments(folder, names))
    chosen = sorted({recording_name(name) for words in wanted for name in words.split(",") if name})
    if absent := [name for name in chosen if name not in names]:
        raise CommandError(f"There is no record {', '.join(absent)} in {folder}.")
    return chosen


def _segments(folder: Path, names: list[str]) -> set[str]:
    """The parts of a long record have headers of their own."""
    segments: set[str] = set()
    for name in names:
        with suppress(Exception):  # A damaged header is reported when its record is read.
            segments.update(getattr(wfdb.rdheader(str(folder.absolute() / name)), "seg_name", ()))
    return segments


def _write(path: Path, text: str) -> None:
    try:
        path.write_text(text, encoding="utf-8", errors="replace")
    except OSError as error:
        raise CommandError(f"Cannot write {path}: {error.strerror}.") from error


def _summarise(scores: Figures) -> None:
    for note in scores["notes"]:
        print(note)
    for name, own in scores["detectors"].items():
        qrs, lethal = own["gross"]["qrs"], own["gross"]["lethal_alarms"]
        beats = f"QRS Se {figure(qrs['se'])}%, +P {figure(qrs['ppv'])}%" if qrs else "no beats scored"
        verdict = "not judged" if lethal["false"] is None else f"{lethal['false']} false"
        print(f"{name}: {beats}; {lethal['raised']} lethal alarms, {verdict}")
