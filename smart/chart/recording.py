"""When a patient's ECG was recorded, without reading its samples."""

import sys

from smart.recordings import archive
from smart.recordings.models import Chunk

MAX_RUNS = 2_000
_SHORTEST_GAP_S = 1.0

Run = tuple[float, float]


def recorded_runs(patient_id: int) -> list[Run]:
    """Oldest first. Past `MAX_RUNS`, the shortest gaps are left out."""
    stored = Chunk.objects.filter(patient_id=patient_id, channel="ecg")
    pieces = list(stored.values_list("start_s", "end_s"))
    archived_until_s = max((end_s for _, end_s in pieces), default=0.0)
    waiting = archive.read_segments(patient_id, "ecg", archived_until_s, sys.float_info.max)
    runs, gap_s = sorted(pieces + [(segment.t_s, segment.end_s) for segment in waiting]), _SHORTEST_GAP_S
    while len(runs := _joined(runs, gap_s)) > MAX_RUNS:
        gap_s *= 2
    return runs


def _joined(pieces: list[Run], gap_s: float) -> list[Run]:
    runs: list[Run] = []
    for start_s, end_s in pieces:
        if runs and start_s - runs[-1][1] < gap_s:
            runs[-1] = (runs[-1][0], max(runs[-1][1], end_s))
        else:
            runs.append((start_s, end_s))
    return runs
