"""WFDB records, of one segment or many."""

from pathlib import Path

from analysis.recordings.channels import make_stretch, require_channels
from analysis.recordings.recording import Recording, RecordingError


def read_wfdb(folder: Path, name: str) -> Recording:
    import wfdb  # Slow to import: it brings pandas.

    # wfdb would fetch a name that looks like a URL. An absolute path never does.
    record_path = str(folder.absolute() / name)
    try:
        header = wfdb.rdheader(record_path, rd_segments=True)
        if header.sig_len == 0:
            raise RecordingError("There are no samples.")
        channels = require_channels([channel or "" for channel in header.sig_name or ()])
        wanted = sorted(set(channels.values()))
        record = wfdb.rdrecord(record_path, channels=wanted, smooth_frames=False, return_res=32)
    except (OSError, RecordingError):
        raise
    except Exception as error:  # wfdb reports damage with any kind of exception.
        raise RecordingError(
            f"The WFDB header is damaged, or its signal file is cut short ({' '.join(str(error).split())})."
        ) from error
    columns = {field: wanted.index(index) for field, index in channels.items()}
    signals = {
        field: (record.fs * record.samps_per_frame[column], record.e_p_signal[column])
        for field, column in columns.items()
    }
    return Recording(name, (make_stretch(0.0, signals, ecg_unit=record.units[columns["ecg_mv"]] or ""),))
