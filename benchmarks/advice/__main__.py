import argparse
from pathlib import Path

from benchmarks.advice import beats, movement, speed
from training.split import Part

_PARTS = {
    "waves": beats.waves,
    "shape": beats.shape,
    "rates": beats.rates,
    "speed": speed.speed,
    **movement.PARTS,
}

parser = argparse.ArgumentParser(prog="python -m benchmarks.advice")
parser.add_argument("data", type=Path)
parser.add_argument("--parts", nargs="+", type=Part, choices=list(Part), default=[Part.UNTOUCHED])
parser.add_argument("--models", type=Path, help="a folder from `python -m training.waves`")
parser.add_argument("--only", nargs="+", choices=_PARTS, default=list(_PARTS))
args = parser.parse_args()
for name in args.only:
    _PARTS[name](args)
