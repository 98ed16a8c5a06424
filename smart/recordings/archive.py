"""Reads a patient's raw signals: the archive's chunks, and the frames still on their way there."""

from collections.abc import Callable
from typing import TypeVar

from django.db.models import Max, Min, QuerySet, Sum

from smart.packs.frames import PackFrame
from smart.patients.models import Wearing
from smart.recordings import chunks, streams
from smart.recordings.models import Chunk, Shard
from smart.recordings.segments import Numbers, Segment, join, numbers_of, segments_of

WAVEFORMS = ("ecg", "pleth")
_T = TypeVar("_T")


def read_segments(patient_id: int, channel: str, start_s: float, end_s: float) -> list[Segment]:
    """`channel` is "ecg" or "pleth". The span includes its start and not its end."""
    return read_waveforms(patient_id, start_s, end_s, (channel,))[channel]


def read_waveforms(
    patient_id: int, start_s: float, end_s: float, channels: tuple[str, ...] = WAVEFORMS
) -> dict[str, list[Segment]]:
    """Several channels for one pass over the waiting frames, which is most of a short read's cost."""
    rows, frames = _with_waiting_frames(
        patient_id, lambda: {channel: _rows(patient_id, channel, start_s, end_s) for channel in channels}
    )
    waveforms = {}
    for channel in channels:
        pieces = [chunks.decode_samples(data, t_s) for t_s, data in rows[channel]]
        cut = (segment.between(start_s, end_s) for segment in join(pieces + segments_of(frames, channel)))
        waveforms[channel] = [segment for segment in cut if len(segment.samples)]
    return waveforms


def read_numbers(patient_id: int, start_s: float, end_s: float) -> list[Numbers]:
    rows, frames = _with_waiting_frames(patient_id, lambda: _rows(patient_id, "numbers", start_s, end_s))
    numbers = [each for t_s, data in rows for each in chunks.decode_numbers(data, t_s)]
    inside = (each for each in numbers + numbers_of(frames) if start_s <= each.t_s < end_s)
    return sorted(inside, key=lambda each: each.t_s)


def recorded_span(patient_id: int) -> tuple[float, float] | None:
    stored = Chunk.objects.filter(patient_id=patient_id)
    ends, frames = _with_waiting_frames(patient_id, lambda: stored.aggregate(Min("start_s"), Max("end_s")))
    times_s = [t_s for t_s in ends.values() if t_s is not None]
    times_s += [t_s for frame in frames for t_s in (frame.t_s, frame.end_s)]
    return (min(times_s), max(times_s)) if times_s else None


def archived_count(patient_id: int, channel: str, start_s: float, end_s: float) -> int:
    """Roughly how many values a read would give, without making it."""
    return _overlapping(patient_id, channel, start_s, end_s).aggregate(total=Sum("count"))["total"] or 0


def _overlapping(patient_id: int, channel: str, start_s: float, end_s: float) -> QuerySet[Chunk]:
    return Chunk.objects.filter(
        patient_id=patient_id,
        channel=channel,
        start_s__range=(start_s - chunks.MAX_CHUNK_S, end_s),
        end_s__gte=start_s,
    )


def _rows(patient_id: int, channel: str, start_s: float, end_s: float) -> list[tuple[float, bytes]]:
    rows = _overlapping(patient_id, channel, start_s, end_s).values_list("start_s", "data")
    return [(t_s, bytes(data)) for t_s, data in rows]


def _with_waiting_frames(patient_id: int, read_archive: Callable[[], _T]) -> tuple[_T, list[PackFrame]]:
    """If the archiver commits during a read, the read is repeated, so that no frame is counted twice."""
    shards = dict(Wearing.objects.filter(patient_id=patient_id).values_list("id", "shard"))

    def cursors() -> dict[int, str]:
        stored = dict(Shard.objects.values_list("index", "archive_cursor"))
        return {shard: stored.get(shard, "0-0") for shard in shards.values()}

    while True:
        before = cursors()
        archived = read_archive()
        if cursors() == before:
            break
    return archived, [
        each for shard, cursor in before.items() for each in streams.frames_of(shards, shard, cursor)
    ]
