"""Finds the beats of an export. It runs as a process of its own, so that packs and pages do not wait."""

import itertools
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis import Frame, Monitor, Signal, default_limits

# Pieces are analysed side by side, which is many times faster than one long signal.
_PIECE_S, _LEAD_IN_S, _LEAD_OUT_S = 300, 30, 3
_PIECES_AT_ONCE = 100
_NICENESS = 10

_Run = tuple[float, float, NDArray[np.float32]]


def find_beats(runs: Sequence[_Run]) -> list[tuple[float, str]]:
    """Each run is its start, its rate and its samples. Returns each beat's time and label, in order."""
    if not runs:
        return []
    # The same modules as here, and none from the folder in which the user happens to be.
    command, env = (
        [sys.executable, "-P", "-m", __name__],
        os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    return pickle.loads(
        subprocess.run(command, input=pickle.dumps(runs), stdout=subprocess.PIPE, env=env, check=True).stdout
    )


def _analyse(runs: Sequence[_Run]) -> list[tuple[float, str]]:
    pieces = [(run, from_s) for run in runs for from_s in range(0, int(len(run[2]) / run[1]) + 1, _PIECE_S)]
    beats = []
    for first in range(0, len(pieces), _PIECES_AT_ONCE):
        monitor, frames = Monitor(), {}
        for key, ((_, rate_hz, samples), from_s) in enumerate(pieces[first : first + _PIECES_AT_ONCE], first):
            monitor.add(key, default_limits("default"))
            edges = [
                round(rate_hz * t_s)
                for t_s in range(max(0, from_s - _LEAD_IN_S), from_s + _PIECE_S + _LEAD_OUT_S)
            ]
            frames[key] = [
                Frame(at / rate_hz, Signal(rate_hz, samples[at:stop]))
                for at, stop in itertools.pairwise(edges)
                if at < len(samples)
            ]
        for key, found in monitor.feed(frames).items():
            (start_s, _, _), from_s = pieces[key]
            beats += [
                (start_s + each.t_s, each.label)
                for each in found.beats
                if from_s <= each.t_s < from_s + _PIECE_S
            ]
    return sorted(beats)


if __name__ == "__main__":
    os.nice(_NICENESS)
    sys.stdout.buffer.write(pickle.dumps(_analyse(pickle.load(sys.stdin.buffer))))
