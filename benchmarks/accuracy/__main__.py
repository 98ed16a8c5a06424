"""`python -m benchmarks.accuracy FOLDER`: the figures of docs/accuracy.md, from the untouched patients.

To choose a threshold or a recipe, use `--parts tuning` with the models of a trial.
"""

import argparse
from collections import defaultdict
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks import peers
from benchmarks.accuracy import recorded, staged
from benchmarks.accuracy.cases import Source, analyse
from training.split import Part

_SUITES = recorded.SUITES | staged.SUITES
_PEERS = {"SleepECG": peers.sleepecg_beats, "NeuroKit2": peers.neurokit_beats}
_COLUMNS = ("Default", "Classic", *_PEERS)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--parts", nargs="+", type=Part, choices=list(Part), default=[Part.UNTOUCHED])
    parser.add_argument("--models", type=Path, help="a folder from `python -m training`")
    parser.add_argument("--only", nargs="+", choices=_SUITES, default=list(_SUITES), metavar="SUITE")
    args = parser.parse_args()
    source = Source(args.data, tuple(args.parts))
    print(f"| | {' | '.join(_COLUMNS)} |\n|---|{'---|' * len(_COLUMNS)}")
    for name in args.only:
        make_cases, figures = _SUITES[name]
        cases = make_cases(source)
        rows: dict[str, dict[str, str]] = defaultdict(dict)
        for column, profile in (("Default", "default"), ("Classic", "classic")):
            for title, figure in figures(analyse(cases, profile, args.models)):
                rows[title][column] = figure
        for column, peer in _PEERS.items() if recorded.BEATS in rows else ():
            rows[recorded.BEATS][column] = recorded.peer_f1(cases, peer)
        for title, row in rows.items():
            print(f"| {name}: {title} | {' | '.join(row.get(each, '') for each in _COLUMNS)} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
