"""Late frames that wait in the database for the analysis. docs/formats.md gives the bytes."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import msgspec
from django.db.models import Q

from smart.packs.frames import PackFrame, pack_frame
from smart.patients.models import Wearing
from smart.recordings.chunks import UnknownChunkVersion
from smart.recordings.models import BacklogPiece

VERSION = 1
_LONGEST_PIECE_S = 20.0
_MOST_PIECE_FRAMES = 200
_SETTING_KEPT_S = 600.0
_ROWS_AT_ONCE = 300

_decode = msgspec.msgpack.Decoder(list[PackFrame]).decode


class Outline(NamedTuple):
    """A piece without its frames."""

    id: int
    start_s: float
    end_s: float
    is_waiting: bool


def cut(
    shard: int, wearing_id: int, frames: Sequence[PackFrame], now_s: float, *, is_waiting: bool
) -> list[BacklogPiece]:
    """`frames` are in order. The pieces are not yet saved."""
    return [
        BacklogPiece(
            wearing_id=wearing_id,
            shard=shard,
            start_s=run[0].t_s,
            end_s=max(frame.end_s for frame in run[-2:]),
            saved_s=now_s,
            is_waiting=is_waiting,
            data=bytes([VERSION]) + pack_frame(run),
        )
        for run in _runs(frames)
    ]


def save(pieces: Sequence[BacklogPiece]) -> None:
    """Those of a visit that has just been erased are left out."""
    wearings = Wearing.objects.filter(id__in={each.wearing_id for each in pieces})
    known_ids = set(wearings.values_list("id", flat=True))
    BacklogPiece.objects.bulk_create(each for each in pieces if each.wearing_id in known_ids)


def waiting_wearing_ids(shard: int) -> set[int]:
    waiting = BacklogPiece.objects.filter(shard=shard, is_waiting=True)
    return set(waiting.values_list("wearing_id", flat=True).distinct())


def waiting_patient_ids() -> set[int]:
    waiting = BacklogPiece.objects.filter(is_waiting=True)
    return set(waiting.values_list("wearing__patient_id", flat=True).distinct())


def first_waiting_s(shard: int, wearing_id: int) -> float | None:
    waiting = BacklogPiece.objects.filter(shard=shard, wearing_id=wearing_id, is_waiting=True)
    return waiting.order_by("start_s").values_list("start_s", flat=True).first()


def outlines(wearing_id: int, from_s: float) -> list[Outline]:
    pieces = BacklogPiece.objects.filter(wearing_id=wearing_id, start_s__gte=from_s).order_by("start_s", "id")
    return [Outline(*row) for row in pieces.values_list(*Outline._fields)[:_ROWS_AT_ONCE]]


def frames_of(pieces: Sequence[Outline]) -> list[PackFrame]:
    stored = dict(BacklogPiece.objects.filter(id__in=[each.id for each in pieces]).values_list("id", "data"))
    return [frame for piece in pieces for frame in _frames(bytes(stored.get(piece.id, b"")))]


def mark_analysed(piece_ids: Collection[int], now_s: float) -> None:
    BacklogPiece.objects.filter(id__in=piece_ids).update(is_waiting=False, saved_s=now_s)


def drop(piece_ids: Collection[int]) -> None:
    BacklogPiece.objects.filter(id__in=piece_ids).delete()


def analysed_ids(wearing_id: int, *, before_s: float) -> list[int]:
    done = BacklogPiece.objects.filter(wearing_id=wearing_id, is_waiting=False, end_s__lt=before_s)
    return list(done.values_list("id", flat=True)[:_ROWS_AT_ONCE])


def tidy_up(now_s: float) -> None:
    """Drop what no backlog has come for."""
    waiting = BacklogPiece.objects.filter(is_waiting=True).values("wearing_id")
    is_recent = Q(saved_s__range=(now_s - _SETTING_KEPT_S, now_s + _SETTING_KEPT_S))
    unwanted = BacklogPiece.objects.exclude(is_recent).exclude(wearing_id__in=waiting)
    while piece_ids := list(unwanted.values_list("id", flat=True)[:_ROWS_AT_ONCE]):
        drop(piece_ids)


def _runs(frames: Sequence[PackFrame]) -> Iterator[Sequence[PackFrame]]:
    first = 0
    for index in range(1, len(frames)):
        before, frame = frames[index - 1], frames[index]
        is_full = index - first >= _MOST_PIECE_FRAMES or frame.t_s - frames[first].t_s >= _LONGEST_PIECE_S
        if is_full or frame.seq != before.seq + 1 or frame.boot != before.boot:
            yield frames[first:index]
            first = index
    if frames:
        yield frames[first:]


def _frames(data: bytes) -> list[PackFrame]:
    if data and data[0] != VERSION:
        raise UnknownChunkVersion(f"a backlog has a piece of version {data[0]}; upgrade SMART Central")
    return _decode(data[1:]) if data else []
