"""Unbroken runs of samples, and the oximeter's and battery's numbers."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smart.packs.frames import PackFrame

# Timestamps jitter. A piece that starts this close to the end of the last one continues it.
_JOIN_TOLERANCE_S = 0.06


@dataclass(frozen=True)
class Segment:
    t_s: float
    rate_hz: float
    samples: NDArray[np.float32]

    @property
    def end_s(self) -> float:
        return self.t_s + len(self.samples) / self.rate_hz

    def between(self, start_s: float, end_s: float) -> "Segment":
        def first_index_from(moment_s: float) -> int:
            offset_s = min(max(moment_s, self.t_s), self.end_s) - self.t_s
            return math.ceil(offset_s * self.rate_hz - 1e-3)

        first, stop = first_index_from(start_s), first_index_from(end_s)
        return Segment(self.t_s + first / self.rate_hz, self.rate_hz, self.samples[first:stop])


@dataclass(frozen=True)
class Numbers:
    t_s: float
    spo2_percent: float | None
    pulse_bpm: float | None
    battery_percent: float | None


def segments_of(frames: Iterable[PackFrame], channel: str) -> list[Segment]:
    signals = ((frame.t_s, samples.signal()) for frame in frames if (samples := getattr(frame, channel)))
    return [Segment(t_s, signal.rate_hz, signal.samples) for t_s, signal in signals]


def numbers_of(frames: Iterable[PackFrame]) -> list[Numbers]:
    return [
        Numbers(frame.t_s, *values)
        for frame in frames
        if (values := (frame.spo2_percent, frame.pulse_bpm, frame.battery_percent)) != (None, None, None)
    ]


def join(pieces: Iterable[Segment]) -> list[Segment]:
    """Put pieces in order of time, and make one segment of those that follow each other."""
    runs: list[list[Segment]] = []
    run_end_s = 0.0
    for piece in sorted((piece for piece in pieces if len(piece.samples)), key=lambda piece: piece.t_s):
        duration_s = len(piece.samples) / piece.rate_hz
        follows = abs(piece.t_s - run_end_s) <= min(_JOIN_TOLERANCE_S, duration_s / 2)
        if runs and follows and piece.rate_hz == runs[-1][0].rate_hz:
            runs[-1].append(piece)
            run_end_s += duration_s
        else:
            runs.append([piece])
            run_end_s = piece.t_s + duration_s
    return [Segment(run[0].t_s, run[0].rate_hz, np.concatenate([p.samples for p in run])) for run in runs]
