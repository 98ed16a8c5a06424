"""`python -m training --data FOLDER --out FOLDER` makes both models. docs/model-card.md describes them."""

import argparse
import sys
from pathlib import Path

from analysis.learned.afib import WEIGHTS_PATH
from analysis.learned.network import SHIPPED_WEIGHTS
from training import afib, corpus

STEPS = 13000
_NEEDED = (*corpus.DATABASES, "noise", "afdb-rr")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description="Train the default analysis.")
    parser.add_argument("--data", type=Path, required=True, help=f"a folder with {', '.join(_NEEDED)}")
    parser.add_argument(
        "--out", type=Path, required=True, help="analysis/learned replaces the shipped models"
    )
    parser.add_argument("--steps", type=int, default=STEPS, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument(
        "--hold-out",
        type=int,
        choices=range(corpus.FOLDS),
        help="leave out this half of the patients and the last third of the noise, for cross-validation",
    )
    args = parser.parse_args()
    if missing := [name for name in _NEEDED if not any((args.data / name).glob("*.hea"))]:
        sys.exit(f"training: {args.data} has no WFDB records in {', '.join(missing)}")
    try:
        from training.fit import fit
    except ModuleNotFoundError as error:
        sys.exit(f"training: {error.name} is missing; install it with: pip install '.[training]'")

    args.out.mkdir(parents=True, exist_ok=True)
    held_out = {
        name
        for name, fold in corpus.fold_by_patient(args.data, corpus.FOLDS).items()
        if fold == args.hold_out
    }
    afib.train(args.data, args.out / WEIGHTS_PATH.name, seed=args.seed, leave_out=held_out)
    records = [
        corpus.load_record(args.data, database, name)
        for database in corpus.DATABASES
        for name in corpus.record_names(args.data, database)
        if corpus.patient_of(database, name) not in held_out
    ]
    noise = corpus.load_noise(args.data, share=slice(None if args.hold_out is None else 2))
    fit(records, noise, steps=args.steps, seed=args.seed).export(args.out / SHIPPED_WEIGHTS.name)
    print(f"Wrote {SHIPPED_WEIGHTS.name} and {WEIGHTS_PATH.name} to {args.out}")


if __name__ == "__main__":
    main()
