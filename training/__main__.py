"""`python -m training --data FOLDER --out FOLDER` makes both models. docs/model-card.md describes them."""

import argparse
import sys
from pathlib import Path

from analysis.learned.afib import WEIGHTS_PATH
from analysis.learned.network import SHIPPED_WEIGHTS
from training import afib, corpus
from training.simulated import simulated_records
from training.split import learnt_parts

STEPS = 25000
_NEEDED = (*corpus.DATABASES, "noise", "afdb-rr")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description="Train the default analysis.")
    parser.add_argument("--data", type=Path, required=True, help=f"a folder with {', '.join(_NEEDED)}")
    parser.add_argument(
        "--out", type=Path, required=True, help="analysis/learned replaces the shipped models"
    )
    parser.add_argument("--steps", type=int, default=STEPS, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--trial", action="store_true", help="leave out the tuning patients too")
    parser.add_argument("--start-from", type=Path, metavar="FOLDER", help="go on from the network of a trial")
    args = parser.parse_args()
    if missing := [name for name in _NEEDED if not any((args.data / name).glob("*.hea"))]:
        sys.exit(f"training: {args.data} has no WFDB records in {', '.join(missing)}")
    try:
        from training.fit import fit
    except ModuleNotFoundError as error:
        sys.exit(f"training: {error.name} is missing; install it with: pip install '.[training]'")

    args.out.mkdir(parents=True, exist_ok=True)
    parts = learnt_parts(is_trial=args.trial)
    afib.train(args.data, args.out / WEIGHTS_PATH.name, seed=args.seed, parts=parts)
    records = [
        corpus.load_record(args.data, database, name)
        for database in corpus.DATABASES
        for name in corpus.record_names(args.data, database, parts)
    ]
    model = fit(
        [*records, *simulated_records(args.seed)],
        corpus.load_noise(args.data, up_to=parts[-1]),
        steps=args.steps,
        seed=args.seed,
        start_from=args.start_from and args.start_from / SHIPPED_WEIGHTS.name,
    )
    model.export(args.out / SHIPPED_WEIGHTS.name)
    print(f"Wrote {SHIPPED_WEIGHTS.name} and {WEIGHTS_PATH.name} to {args.out}")


if __name__ == "__main__":
    main()
