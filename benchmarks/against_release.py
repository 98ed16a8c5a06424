"""`python -m benchmarks.against_release FOLDER CHECKOUT`: the analysis's CPU time beside another checkout's.

The two run at once on one core, because a machine's speed can drift within seconds by more than the
difference that is looked for.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

_TURNS = 3
# Runs in either checkout, so it may use only what the oldest of them has.
_SHARD = """
import gc, sys
from pathlib import Path
from benchmarks import analysis_speed as b
data = Path(sys.argv[1])
leads = [b._at_rate(b.read_recording(p).stretches[0].ecg_mv) for p in sorted(data.glob("mitdb/*.hea"))]
oximeters = [list(b.read_recording(p).frames()) for p in sorted(data.glob("bidmc/*.hea"))]
shard = b._shard(leads, oximeters if sys.argv[2] == "full" else None)
gc.freeze()
print(1000 / b._stream_speed("default", shard))
"""
_ANALYZE = """
import runpy, time
try:
    runpy.run_module("smart", run_name="__main__")
except SystemExit as ending:
    if ending.code:
        raise
print(time.process_time())
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with mitdb and bidmc")
    parser.add_argument("checkout", type=Path, help="such as one from `git worktree add`")
    args = parser.parse_args()
    data, checkouts = args.data.resolve(), (Path(__file__).parent.parent, args.checkout.resolve())
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print("| CPU time | This checkout | The other | Ratio in each turn |\n|---|---|---|---|")
    for title, measure in (
        ("A shard with oximeters, ms a patient-second", lambda at: _shard_ms(at, data, "full")),
        ("A shard with ECG alone, ms a patient-second", lambda at: _shard_ms(at, data, "plain")),
        ("`analyze` on 27 records of 8 minutes, s", lambda at: _analyze_s(at, data)),
    ):
        with ThreadPoolExecutor(len(checkouts)) as threads:
            turns = [list(threads.map(measure, checkouts)) for _ in range(_TURNS)]
        ours, theirs = (median(column) for column in zip(*turns, strict=True))
        ratios = ", ".join(f"{a / b:.2f}" for a, b in turns)
        print(f"| {title} | {ours:.3g} | {theirs:.3g} | {ratios} |", flush=True)


def _python(checkout: Path, *arguments: str | Path) -> str:
    settings = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, *arguments]
    run = subprocess.run(command, cwd=checkout, env=settings, check=False, capture_output=True, text=True)
    if run.returncode:
        sys.exit(f"The run in {checkout} failed with status {run.returncode}:\n{run.stderr}")
    return run.stdout


def _shard_ms(checkout: Path, data: Path, kind: str) -> float:
    return float(_python(checkout, "-c", _SHARD, data, kind))


def _analyze_s(checkout: Path, data: Path) -> float:
    with tempfile.TemporaryDirectory() as out:
        records = sorted(data.glob("bidmc/*.hea"))
        return float(_python(checkout, "-c", _ANALYZE, "analyze", "--out", out, *records).split()[-1])


if __name__ == "__main__":
    main()
