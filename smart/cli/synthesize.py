"""`smart synthesize`: write a synthetic ECG as a WFDB record, with its true beats and rhythms."""

import argparse
import re
from pathlib import Path

import numpy as np

from analysis.synthetic import EcgGenerator, Rhythm
from analysis.types import MAX_RATE_HZ, MIN_RATE_HZ
from smart.core.errors import CommandError
from smart.validation.batch import make_folder

_LONGEST_S = 4 * 3600
_LARGEST_MV = 10.0
_NOTES = {
    **dict.fromkeys((Rhythm.SINUS, Rhythm.TACHYCARDIA), "N"),
    **{Rhythm.BRADYCARDIA: "SBR", Rhythm.SVT: "SVTA", Rhythm.AFIB: "AFIB", Rhythm.TRIGEMINY: "T"},
    **{Rhythm.VTACH: "VT", Rhythm.FLUTTER: "VFL", Rhythm.VFIB: "VF", Rhythm.ASYSTOLE: "ASYS"},
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("parts", nargs="+", type=_part, metavar="RHYTHM:SECONDS[@BPM]", help=f"of {', '.join(Rhythm)}")
    add("--out", required=True, type=Path, metavar="DIR/NAME", help="writes NAME.hea, .dat and .atr")
    add("--fs", type=int, default=250, metavar="HZ", help="default: %(default)s")
    add("--seed", type=int, default=0)
    for name, default_mv in (("gain", 1.0), ("wander", 0.15), ("noise", 0.01)):
        add(f"--{name}", type=float, default=default_mv, metavar="MV", help="default: %(default)s")


def run(args: argparse.Namespace) -> None:
    import wfdb

    _check(args)
    levels = {"gain_mv": args.gain, "wander_mv": args.wander, "noise_mv": args.noise}
    generator, samples, marks = EcgGenerator(args.fs, seed=args.seed, **levels), [], []
    for rhythm, seconds, bpm in args.parts:
        generator.set_rhythm(rhythm, bpm)
        marks.append((generator.elapsed_s, "+", f"({_NOTES[rhythm]}"))
        stretch = generator.read(seconds * args.fs)
        samples.append(stretch.mv)
        ventricular = "!" if rhythm is Rhythm.FLUTTER else "V"
        marks += [(beat.t_s, ventricular if beat.ventricular else "N", "") for beat in stretch.beats]
    mv, (times_s, symbols, notes) = np.concatenate(samples), zip(*marks, strict=True)
    positions = np.minimum(np.rint(np.array(times_s) * args.fs), len(mv) - 1).astype(int)
    name, folder = args.out.name.removesuffix(".hea"), str(args.out.parent)
    make_folder(args.out.parent)
    try:
        wfdb.wrsamp(
            name, args.fs, ["mV"], ["II"], mv[:, None], fmt=["16"], comments=["Synthetic"], write_dir=folder
        )
        wfdb.wrann(name, "atr", positions, list(symbols), aux_note=list(notes), fs=args.fs, write_dir=folder)
    except OSError as error:
        raise CommandError(f"Cannot write {args.out}: {error.strerror}.") from error
    print(f"Wrote {generator.elapsed_s:g} s to {args.out.with_name(name)}.hea")


def _check(args: argparse.Namespace) -> None:
    faults = {
        f"--fs must be {MIN_RATE_HZ:g} to {MAX_RATE_HZ:g} Hz.": not MIN_RATE_HZ <= args.fs <= MAX_RATE_HZ,
        f"A record may last {_LONGEST_S:,} s.": sum(seconds for _, seconds, _ in args.parts) > _LONGEST_S,
        "--seed must be 0 or more.": args.seed < 0,
        f"--gain, --wander and --noise must be 0 to {_LARGEST_MV:g} mV.": not all(
            0 <= mv <= _LARGEST_MV for mv in (args.gain, args.wander, args.noise)
        ),
        "A record's name has only letters, digits, - and _.": not re.fullmatch(
            r"[\w-]+(\.hea)?", args.out.name, re.A
        ),
    }
    if fault := next((words for words, holds in faults.items() if holds), None):
        raise CommandError(fault)


def _part(text: str) -> tuple[Rhythm, int, int | None]:
    match = re.fullmatch(rf"({'|'.join(Rhythm)}):([1-9][0-9]{{0,8}})(?:@([0-9]{{2,3}}))?", text.lower())
    if match is None or not 10 <= int(match[3] or 60) <= 400:
        raise argparse.ArgumentTypeError(
            "a part looks like sinus:30 or vtach:10@180, at 10 to 400 a minute; "
            f"the rhythms are {', '.join(Rhythm)}"
        )
    return Rhythm(match[1]), int(match[2]), (match[3] and int(match[3])) or None
