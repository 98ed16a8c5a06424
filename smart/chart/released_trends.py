"""Reads the trends that release 5475701 stored, with one sample in 5 s. docs/formats.md gives the layout."""

import zlib
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from smart.chart.models import TrendBlock
from smart.recordings.trend_formats import BLOCK_S, HIGH, UNKNOWN, Block, UnknownTrendVersion
from smart.recordings.trend_storage import Key

_VERSION = 1
_MEASURE_COUNT = 3
_SLOT_S = 5
_QUARTERS_IN_AN_HOUR = 3600 // BLOCK_S


def read(patient_ids: Collection[int], start_s: int, end_s: int) -> dict[Key, list[bytes]]:
    """By patient and quarter of an hour, the hours that hold it, latest row first."""
    rows = TrendBlock.objects.filter(patient_id__in=patient_ids, hour__range=(start_s // 3600, end_s // 3600))
    found = defaultdict(list)
    for patient_id, hour, data in rows.order_by("-id").values_list("patient_id", "hour", "data"):
        for quarter in range(hour * _QUARTERS_IN_AN_HOUR, (hour + 1) * _QUARTERS_IN_AN_HOUR):
            if start_s // BLOCK_S <= quarter <= (end_s - 1) // BLOCK_S:
                found[patient_id, quarter].append(bytes(data))
    return dict(found)


def fill_in(block: Block, quarter: int, hours: Sequence[bytes]) -> None:
    """A released sample counts only where the block has none in its 5 s."""
    slots = block[:_MEASURE_COUNT].reshape(_MEASURE_COUNT, 2, -1, _SLOT_S)
    for data in hours:
        if data[0] != _VERSION:
            raise UnknownTrendVersion
        planes = np.frombuffer(zlib.decompress(data[1:]), np.uint8).reshape(2, -1)
        differences = np.frombuffer(planes.T.tobytes(), "<i2").reshape(_MEASURE_COUNT, -1)
        hour = np.cumsum(differences, axis=1, dtype=np.int16)
        values = hour.reshape(_MEASURE_COUNT, _QUARTERS_IN_AN_HOUR, -1)[:, quarter % _QUARTERS_IN_AN_HOUR]
        is_empty = (slots[:, HIGH] == UNKNOWN).all(axis=2)
        np.copyto(slots[..., 0], values[:, None], where=is_empty[:, None])
