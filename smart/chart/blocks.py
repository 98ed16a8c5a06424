"""How trends are stored. docs/formats.md gives the layouts.

Time is counted in slots of `SAMPLE_EVERY_S` since 1970. Values have a column for each of `MEASURES`.
"""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLE_EVERY_S = 5
SLOTS_PER_HOUR = 3600 // SAMPLE_EVERY_S
MEASURES = ("heart_rate", "spo2", "pulse")
# Not 0, which is the rate in asystole.
UNKNOWN = -1

Values = NDArray[np.int16]

_VERSION = b"\x01"
_LARGEST = np.iinfo(np.int16).max
_READING = np.dtype([("patient", "<i8"), ("values", "<i2", len(MEASURES))])


class UnknownTrendVersion(ValueError):
    pass


def encode_tick(vitals_by_patient: Mapping[int, Mapping[str, Any]]) -> bytes:
    readings = [
        (patient_id, [_storable(vitals[name]) for name in MEASURES])
        for patient_id, vitals in vitals_by_patient.items()
    ]
    return _VERSION + np.array(readings, _READING).tobytes()


def decode_tick(data: bytes) -> tuple[NDArray[np.int64], Values]:
    """The patients' ids, and a row of values for each."""
    readings = np.frombuffer(_body(data), _READING)
    return readings["patient"], readings["values"]


def empty_block() -> Values:
    return np.full((SLOTS_PER_HOUR, len(MEASURES)), UNKNOWN, np.int16)


def encode_block(values: Values) -> bytes:
    differences = np.diff(values.T, prepend=np.int16(0)).astype("<i2")
    planes = np.frombuffer(differences.tobytes(), np.uint8).reshape(-1, 2).T
    return _VERSION + zlib.compress(planes.tobytes(), 3)


def decode_block(data: bytes) -> Values:
    planes = np.frombuffer(zlib.decompress(_body(data)), np.uint8).reshape(2, -1)
    differences = np.frombuffer(planes.T.tobytes(), "<i2").reshape(len(MEASURES), SLOTS_PER_HOUR)
    return np.cumsum(differences, axis=1, dtype=np.int16).T


def _storable(value: int | None) -> int:
    return value if value is not None and 0 <= value <= _LARGEST else UNKNOWN


def _body(data: bytes) -> bytes:
    if data[:1] != _VERSION:
        raise UnknownTrendVersion("These trends were stored by a newer version of SMART Central.")
    return bytes(data[1:])
