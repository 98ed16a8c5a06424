"""Adds the archive's SpO2 and pulse to the trends of release 5475701, which left out what came late."""

import time

from smart.core import clock
from smart.machine import disk
from smart.recordings import archive, trend_storage
from smart.recordings.models import Chunk, TrendRefill
from smart.recordings.trend_formats import Sample

_JOB_S = 1.0
_STRETCH_S = 3600.0


def refill_some() -> None:
    """The latest wearings go first. A stretch that is cut short is made again, and still counts once."""
    until_s = time.monotonic() + _JOB_S
    waiting = TrendRefill.objects.select_related("wearing").order_by("-pk")
    while time.monotonic() < until_s and not disk.is_full() and (refill := waiting.first()):
        _refill_stretch(refill)


def _refill_stretch(refill: TrendRefill) -> None:
    wearing, now_s = refill.wearing, clock.now_s()
    last_s = now_s if wearing.ended_s is None else wearing.ended_s
    # A clock that was once wrong can make a wearing last for years.
    later = Chunk.objects.filter(patient=wearing.patient_id, channel="numbers", end_s__gte=refill.from_s)
    next_s = later.order_by("start_s").values_list("start_s", flat=True).first()
    end_s = last_s if next_s is None else min(last_s, max(next_s, refill.from_s) + _STRETCH_S)
    samples: dict[str, list[Sample]] = {"spo2": [], "pulse": []}
    for each in archive.read_numbers(wearing.patient_id, refill.from_s, end_s):
        # The archive does not say whether the sensor was off the finger, and then a pulse means nothing.
        if each.spo2_percent is not None:
            samples["spo2"].append((wearing.id, each.t_s, each.spo2_percent))
            if each.pulse_bpm is not None:
                samples["pulse"].append((wearing.id, each.t_s, each.pulse_bpm))
    if batch := trend_storage.batch_of(wearing.shard, samples, now_s):
        batch.save()
    own = TrendRefill.objects.filter(pk=refill.pk)
    if end_s < last_s:
        own.update(from_s=end_s)
    else:
        own.delete()
