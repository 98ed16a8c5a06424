"""The waveforms around the moment of an alarm. The alarm path only orders a strip; a job copies it."""

from collections.abc import Iterator

from django.db import transaction
from django.db.models import QuerySet

from smart.alarms.models import Alarm, OverruledAlarm, Strip, StripChunk
from smart.core import clock
from smart.recordings import archive, chunks
from smart.recordings.segments import Segment

BEFORE_S = 16.0
AFTER_S = 4.0
MOST_FOR_AN_ALARM = 10
_IN_FLIGHT_S = 3.0
# A pack that was out of reach sends the rest later, so a strip with holes is copied again for this long.
_HOLES_AWAITED_S = 3600.0
_LONGEST_WAIT_S = 600.0
_WHOLE_SHARE = 0.99

Waveforms = dict[str, list[Segment]]


def order(owner: Alarm | OverruledAlarm, cause: Strip.Cause, at_s: float) -> None:
    """An alarm that keeps returning loses its oldest returns, never its first strip or a worsening."""
    assert owner.patient_id is not None
    now_s = clock.now_s()
    at_s = min(at_s, now_s)
    owner.strips.create(
        patient_id=owner.patient_id,
        cause=cause,
        reason=owner.reason,
        at_s=at_s,
        ordered_s=now_s,
        due_s=max(at_s + AFTER_S, now_s) + _IN_FLIGHT_S,
    )
    if cause != Strip.Cause.RAISED and owner.strips.count() > MOST_FOR_AN_ALARM:
        owner.strips.filter(cause=Strip.Cause.RETURNED).earliest("id").delete()


def span_s(strip: Strip) -> tuple[float, float]:
    return strip.at_s - BEFORE_S, strip.at_s + AFTER_S


def read(strip: Strip) -> Waveforms:
    """The copy; or, until that is final, the archive wherever it holds more."""
    copied: Waveforms = {channel: [] for channel in archive.WAVEFORMS}
    for chunk in strip.chunks.order_by("start_s"):
        copied[chunk.channel].append(chunks.decode_samples(bytes(chunk.data), chunk.start_s))
    if strip.due_s is None:
        return copied
    archived = archive.read_waveforms(strip.patient_id, *span_s(strip))
    return {channel: max(copied[channel], archived[channel], key=_duration_s) for channel in copied}


def due(now_s: float) -> QuerySet[Strip]:
    # A deadline too far ahead was set before the clock was set back.
    waiting = Strip.objects.filter(due_s__isnull=False)
    return waiting.exclude(due_s__gt=now_s, due_s__lte=now_s + 2 * _LONGEST_WAIT_S).order_by("due_s")


def copy(strip: Strip, now_s: float) -> None:
    """The deadline moves in the transaction that saves the copy, so a crash leaves it due."""
    waveforms = read(strip)
    rows = list(_chunks(strip, waveforms))
    waited_s = abs(now_s - strip.ordered_s)
    is_whole = _duration_s(waveforms["ecg"]) >= _WHOLE_SHARE * (BEFORE_S + AFTER_S)
    is_final = is_whole or waited_s >= _HOLES_AWAITED_S
    next_s = None if is_final else now_s + min(max(waited_s, _IN_FLIGHT_S), _LONGEST_WAIT_S)
    with transaction.atomic():
        if Strip.objects.filter(id=strip.id, due_s=strip.due_s).update(due_s=next_s):
            strip.chunks.all().delete()
            StripChunk.objects.bulk_create(rows)


def _chunks(strip: Strip, waveforms: Waveforms) -> Iterator[StripChunk]:
    for channel, segments in waveforms.items():
        for segment in segments:
            data = chunks.encode_samples(segment, channel)
            yield StripChunk(strip=strip, channel=channel, start_s=segment.t_s, data=data)


def _duration_s(segments: list[Segment]) -> float:
    return sum(len(segment.samples) / segment.rate_hz for segment in segments)
