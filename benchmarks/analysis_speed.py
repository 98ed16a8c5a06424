"""`python -m benchmarks.analysis_speed FOLDER`: one shard's analysis on one core, beside other libraries."""

import argparse
import gc
import time
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal
from threadpoolctl import threadpool_limits

from analysis import Frame, Monitor, Signal, default_limits
from analysis.recordings import read_recording
from benchmarks import peers

PATIENTS = 250
RATE_HZ = 250
SECONDS = 40
_WARM_UP_FRAMES = 20
_REPEATS = 5

Shard = list[dict[int, list[Frame]]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with mitdb and bidmc")
    data = parser.parse_args().data
    leads = [_at_rate(read_recording(path).stretches[0].ecg_mv) for path in sorted(data.glob("mitdb/*.hea"))]
    oximeters = [list(read_recording(path).frames()) for path in sorted(data.glob("bidmc/*.hea"))]
    plain, full = _shard(leads, None), _shard(leads, oximeters)
    whole = [Signal(RATE_HZ, lead.samples[: 300 * RATE_HZ]) for lead in leads[:4]]

    # The recordings are the benchmark's own, and the analysis should not pay for the collector to walk them.
    gc.freeze()

    print("| Analysis | Times real time | State for each patient |\n|---|---|---|")
    with threadpool_limits(1):
        for name, profile, shard in (
            ("Default, with plethysmogram, SpO2 and pulse", "default", full),
            ("Default, ECG alone", "default", plain),
            ("Classic, ECG alone", "classic", plain),
        ):
            speed = np.median([_stream_speed(profile, shard) for _ in range(_REPEATS)])
            print(f"| {name} | {speed:,.0f} | {_state_bytes(profile, shard) / 1000:.0f} kB |", flush=True)
        for name, peer in (
            ("SleepECG `detect_heartbeats`", peers.sleepecg_beats),
            ("wfdb `xqrs_detect`", peers.xqrs_beats),
            ("NeuroKit2 `ecg_process`", peers.neurokit_process),
        ):
            cpu_s = sum(np.median([_cpu_s(partial(peer, ecg)) for _ in range(_REPEATS)]) for ecg in whole)
            print(f"| {name}, offline | {sum(ecg.duration_s for ecg in whole) / cpu_s:,.0f} | |", flush=True)


def _at_rate(ecg: Signal) -> Signal:
    return Signal(RATE_HZ, signal.resample_poly(ecg.samples, RATE_HZ, round(ecg.rate_hz)).astype(np.float32))


def _shard(leads: list[Signal], oximeters: list[list[Frame]] | None) -> Shard:
    """Half-second frames. Half of the patients are half a second ahead, as packs do not start together."""
    shard: Shard = [{} for _ in range(_WARM_UP_FRAMES + 2 * SECONDS)]
    for patient in range(PATIENTS):
        samples = leads[patient % len(leads)].samples[patient // len(leads) * 120 * RATE_HZ :]
        for number in range(len(shard) + patient % 2):
            ecg_mv = Signal(RATE_HZ, samples[number * RATE_HZ // 2 : (number + 1) * RATE_HZ // 2])
            others = oximeters[patient % len(oximeters)][number] if oximeters else Frame(number / 2)
            frame = replace(others, t_s=number / 2, ecg_mv=ecg_mv)
            shard[max(0, number - patient % 2)].setdefault(patient, []).append(frame)
    return shard


def _feed(monitor: Monitor, batches: Shard) -> None:
    for batch in batches:
        if any(findings.failed for findings in monitor.feed(batch).values()):
            raise RuntimeError("The analysis failed, so its speed means nothing.")


def _watch(monitor: Monitor, profile: str, batches: Shard) -> None:
    for patient in range(PATIENTS):
        monitor.add(patient, default_limits(profile))
    _feed(monitor, batches)


def _stream_speed(profile: str, shard: Shard) -> float:
    monitor = Monitor(profile)
    _watch(monitor, profile, shard[:_WARM_UP_FRAMES])
    return PATIENTS * SECONDS / _cpu_s(partial(_feed, monitor, shard[_WARM_UP_FRAMES:]))


def _state_bytes(profile: str, shard: Shard) -> float:
    monitor = Monitor(profile)
    tracemalloc.start()
    _watch(monitor, profile, shard)
    held_bytes, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return held_bytes / PATIENTS


def _cpu_s(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


if __name__ == "__main__":
    main()
