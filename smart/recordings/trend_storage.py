"""Trends in the database: a shard's samples in batches, which a job folds into each wearing's blocks."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from django.db import IntegrityError, transaction

from smart.machine import disk
from smart.patients.models import Wearing
from smart.recordings import trend_formats
from smart.recordings.models import TrendBatch, TrendQuarter
from smart.recordings.trend_formats import BLOCK_S, Block, Sample, Seconds

FOLD_AFTER_S = 300.0
_BATCHES_IN_A_FOLD = 120
_BLOCKS_IN_A_TRANSACTION = 200

# The id of a wearing or a patient, and a count of quarters of an hour since 1970.
Key = tuple[int, int]


@dataclass
class Stored:
    """All that is known of one patient in one quarter of an hour. It is decoded only when asked for."""

    blocks: list[bytes] = field(default_factory=list)
    unfolded: list[Seconds] = field(default_factory=list)

    def block(self) -> Block:
        seconds = trend_formats.concatenated(self.unfolded) if self.unfolded else None
        return trend_formats.joined(map(trend_formats.decode_block, self.blocks), seconds)


def batch_of(shard: int, samples: Mapping[str, Sequence[Sample]], now_s: float) -> TrendBatch | None:
    """It is not yet saved."""
    seconds = trend_formats.by_second(samples)
    if not len(seconds):
        return None
    first_s, last_s = int(seconds["second"].min()), int(seconds["second"].max())
    data = trend_formats.encode_batch(seconds)
    return TrendBatch(shard=shard, first_s=first_s, last_s=last_s, saved_s=now_s, data=data)


def read(patient_ids: Collection[int], start_s: int, end_s: int) -> dict[Key, Stored]:
    """By patient, the quarters that touch the span. They are whole only inside it."""
    wearings = Wearing.objects.filter(patient_id__in=patient_ids)
    rows = list(wearings.values_list("id", "patient_id", "shard"))
    wearers, found = {id: patient_id for id, patient_id, _ in rows}, defaultdict[Key, Stored](Stored)
    # Batches first: one that is folded in between is then read twice, which does no harm, and not never.
    batches = TrendBatch.objects.filter(
        shard__in={shard for _, _, shard in rows}, first_s__lt=end_s, last_s__gte=start_s
    )
    for (wearing_id, quarter), seconds in _by_block(batches.values_list("data", flat=True), wearers).items():
        if start_s // BLOCK_S <= quarter <= (end_s - 1) // BLOCK_S:
            found[wearers[wearing_id], quarter].unfolded.append(seconds)
    quarters = TrendQuarter.objects.filter(
        wearing_id__in=wearers, quarter__range=(start_s // BLOCK_S, (end_s - 1) // BLOCK_S)
    )
    for wearing_id, quarter, data in quarters.values_list("wearing_id", "quarter", "data"):
        found[wearers[wearing_id], quarter].blocks.append(bytes(data))
    return dict(found)


def fold_when_due(shard: int, now_s: float) -> None:
    batches = TrendBatch.objects.filter(shard=shard).order_by("id")
    while not disk.is_full():
        saved_s = list(batches.values_list("saved_s", flat=True)[:_BATCHES_IN_A_FOLD])
        is_due = len(saved_s) == _BATCHES_IN_A_FOLD or (saved_s and abs(now_s - saved_s[0]) >= FOLD_AFTER_S)
        if not (is_due and fold(shard)):
            return


def fold(shard: int) -> bool:
    """Fold the oldest batches, and say whether that was finished. If not, it can all be done again."""
    oldest = TrendBatch.objects.filter(shard=shard).order_by("id")[:_BATCHES_IN_A_FOLD]
    batches = dict(oldest.values_list("id", "data"))
    waiting = iter(_by_block(batches.values()).items())
    while some := dict(itertools.islice(waiting, _BLOCKS_IN_A_TRANSACTION)):
        try:
            _replace(*_folded(some))
        except IntegrityError:
            return False
    TrendBatch.objects.filter(id__in=batches).delete()
    return True


def _folded(waiting: Mapping[Key, Seconds]) -> tuple[list[int], list[TrendQuarter]]:
    """The ids of the rows that are outdated, and the rows to take their place. Erased visits are left out."""
    wearings = Wearing.objects.filter(id__in={wearing_id for wearing_id, _ in waiting})
    wearing_ids = set(wearings.values_list("id", flat=True))
    rows = TrendQuarter.objects.filter(wearing_id__in=wearing_ids, quarter__in={each for _, each in waiting})
    stored = {(row.wearing_id, row.quarter): row for row in rows}
    outdated_ids, new = [], []
    for (wearing_id, quarter), seconds in waiting.items():
        if wearing_id in wearing_ids:
            whole = Stored(unfolded=[seconds])
            if row := stored.get((wearing_id, quarter)):
                outdated_ids.append(row.id)
                whole.blocks.append(bytes(row.data))
            data = trend_formats.encode_block(whole.block())
            new.append(TrendQuarter(wearing_id=wearing_id, quarter=quarter, data=data))
    return outdated_ids, new


@transaction.atomic
def _replace(outdated_ids: list[int], new: list[TrendQuarter]) -> None:
    """A row that another job has written meanwhile has a new id. It stays, and the constraint stops this."""
    TrendQuarter.objects.filter(id__in=outdated_ids).delete()
    TrendQuarter.objects.bulk_create(new)


def _by_block(
    batches: Collection[bytes | memoryview], wearing_ids: Collection[int] | None = None
) -> dict[Key, Seconds]:
    seconds = trend_formats.concatenated(trend_formats.decode_batch(bytes(data)) for data in batches)
    if wearing_ids is not None:
        seconds = seconds.compress(np.isin(seconds["wearing"], np.fromiter(wearing_ids, np.uint32)))
    if not len(seconds):
        return {}
    seconds = seconds.take(np.lexsort((seconds["second"] // BLOCK_S, seconds["wearing"])))
    ids, quarters = seconds["wearing"], seconds["second"] // BLOCK_S
    edges = np.flatnonzero((np.diff(ids) != 0) | (np.diff(quarters) != 0)) + 1
    return {
        (int(ids[first]), int(quarters[first])): seconds[first:stop]
        for first, stop in itertools.pairwise([0, *edges, len(seconds)])
    }
