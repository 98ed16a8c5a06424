"""EDF and continuous EDF+ files."""

import warnings
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from analysis.recordings.channels import make_stretch, require_channels
from analysis.recordings.recording import Recording, RecordingError


def _samples(signal: edfio.EdfSignal, is_own_export: bool) -> NDArray[np.float64]:
    """In this product's exports the digital minimum marks a missing sample. Elsewhere it is clipping."""
    return (
        np.where(signal.digital == signal.digital_min, np.nan, signal.data) if is_own_export else signal.data
    )


def read_edf(path: Path, name: str) -> Recording:
    try:
        # edfio only warns of a file that is cut short or has no calibration, and then carries on.
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            # A recorder that was never stopped leaves the number of records at -1.
            warnings.filterwarnings("ignore", message=".*indicates -1 data records")
            edf = edfio.read_edf(path, header_encoding="latin-1")
            if edf.reserved.startswith("EDF+D") and not edf.is_continuous:
                raise RecordingError("This EDF+ file has gaps. Export each continuous part by itself.")
            channels = require_channels(edf.labels)
            chosen = {field: edf.signals[index] for field, index in channels.items()}
            is_own = "SMART_Central" in edf.local_recording_identification.split()
            signals = {field: (s.sampling_frequency, _samples(s, is_own)) for field, s in chosen.items()}
    except (OSError, RecordingError):
        raise
    except Exception as error:  # edfio reports damage with any kind of exception.
        raise RecordingError(
            f"The EDF file is damaged or cut short ({' '.join(str(error).split())})."
        ) from error
    # A micro sign in UTF-8, read as Latin-1, has this letter before it.
    unit = chosen["ecg_mv"].physical_dimension.removeprefix("\N{LATIN CAPITAL LETTER A WITH CIRCUMFLEX}")
    return Recording(name, (make_stretch(0.0, signals, ecg_unit=unit),))
