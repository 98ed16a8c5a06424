"""Public recordings, as the passages that the monitor makes of them."""

from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np
import wfdb

from analysis import Frame, Limits, Monitor, Passage, Signal
from training.corpus import record_names
from training.split import Part


def first_leads(folder: Path, parts: Collection[Part] = tuple(Part)) -> dict[str, Signal]:
    records = {
        name: wfdb.rdrecord(str(folder / name), channels=[0])
        for name in record_names(folder.parent, folder.name, parts)
    }
    return {name: Signal(each.fs, each.p_signal[:, 0].astype(np.float32)) for name, each in records.items()}


def passages_of(signals: Mapping[str, Signal]) -> dict[str, list[Passage]]:
    monitor, frames = Monitor(passages=True), {}
    for name, signal in signals.items():
        monitor.add(name, Limits())
        size = round(2 * signal.rate_hz)
        frames[name] = [
            Frame(first / signal.rate_hz, Signal(signal.rate_hz, signal.samples[first : first + size]))
            for first in range(0, len(signal.samples), size)
        ]
    return {name: found.passages for name, found in monitor.feed(frames).items()}
