"""Other open libraries, each as a function from a whole recording to its beats' times."""

import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from wfdb import processing

from analysis import Signal

try:
    import neurokit2
    import sleepecg
except ModuleNotFoundError as error:
    sys.exit(f"{error.name} is missing; install the peers with: pip install '.[benchmarks]'")

Peer = Callable[[Signal], NDArray[np.float64]]


def sleepecg_beats(ecg: Signal) -> NDArray[np.float64]:
    return sleepecg.detect_heartbeats(_whole(ecg), ecg.rate_hz) / ecg.rate_hz


def neurokit_beats(ecg: Signal) -> NDArray[np.float64]:
    rate_hz = round(ecg.rate_hz)
    _, found = neurokit2.ecg_peaks(neurokit2.ecg_clean(_whole(ecg), rate_hz), rate_hz)
    return found["ECG_R_Peaks"] / ecg.rate_hz


def neurokit_process(ecg: Signal) -> NDArray[np.float64]:
    return neurokit2.ecg_process(_whole(ecg), round(ecg.rate_hz))[1]["ECG_R_Peaks"] / ecg.rate_hz


def xqrs_beats(ecg: Signal) -> NDArray[np.float64]:
    return processing.xqrs_detect(_whole(ecg), ecg.rate_hz, verbose=False) / ecg.rate_hz


def _whole(ecg: Signal) -> NDArray[np.float64]:
    return np.nan_to_num(ecg.samples.astype(np.float64))
