"""The room that a day of real ECG takes in the database, beside plain 16-bit samples."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal

from analysis.recordings import read_recording
from benchmarks.server import Server
from smart.recordings import chunks
from smart.recordings.segments import Segment

_RATE_HZ, _CHUNK_S, _EACH_S = 250, 20, 600
_COLUMNS = "patient_id, channel, start_s, end_s, count, data"


def _used_bytes(database: sqlite3.Connection) -> int:
    pages, free, size = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size


def measure(data: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.closing(sqlite3.connect(Server(Path(folder)).home / "smart.sqlite3")) as database,
    ):
        for name in ("mitdb", "exercise", "activity"):
            before, recorded_s = _used_bytes(database), 0
            for patient_id, path in enumerate(sorted((data / name).glob("*.hea"))):
                ecg = read_recording(path).stretches[0].ecg_mv
                first = np.nan_to_num(ecg.samples[: round(_EACH_S * ecg.rate_hz)])
                mv = signal.resample_poly(first, _RATE_HZ, round(ecg.rate_hz))
                for t_s in range(0, len(mv) // _RATE_HZ - _CHUNK_S + 1, _CHUNK_S):
                    piece = Segment(t_s, _RATE_HZ, mv[t_s * _RATE_HZ : (t_s + _CHUNK_S) * _RATE_HZ])
                    row = (
                        patient_id,
                        "ecg",
                        t_s + 0.5,
                        piece.end_s,
                        len(piece.samples),
                        chunks.encode_samples(piece, "ecg"),
                    )
                    database.execute(
                        f"INSERT INTO monitoring_chunk ({_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?)", row
                    )
                    recorded_s += _CHUNK_S
            day_mb = (_used_bytes(database) - before) * 86_400 / recorded_s / 1e6
            print(
                f"{name}: {day_mb:.1f} MB for a patient-day; 16-bit samples take {2 * _RATE_HZ * 0.0864:.1f}"
            )
