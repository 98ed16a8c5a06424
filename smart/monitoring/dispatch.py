"""The sweeper's step that gives Celery its work: shards without a holder, the archive and the strips."""

from smart.alarms import strips
from smart.core import parts
from smart.machine import disk
from smart.monitoring import leases, tasks
from smart.recordings import shards
from smart.recordings.archiver import ARCHIVE_EVERY_S
from smart.recordings.models import Shard, TrendRefill


def sweep(now_s: float) -> None:
    if shards.has_stray_wearings():
        shards.ensure_shards()
    if parts.heard_within(parts.Role.ANALYSIS, parts.SILENCE_LIMIT_S):
        for lease in leases.claim_expired(now_s):
            tasks.serve_shard.delay(lease.shard, lease.token)
    due = Shard.objects.exclude(archive_due_s__range=(now_s, now_s + 2 * ARCHIVE_EVERY_S))
    indexes = list(due.values_list("index", flat=True))
    shard_count = Shard.objects.count() if indexes else 0
    for index in indexes:
        # Each shard has its own part of the round, so that they do not take both cores together.
        past_turn_s = (now_s - ARCHIVE_EVERY_S * index / shard_count) % ARCHIVE_EVERY_S
        if due.filter(index=index).update(archive_due_s=now_s + ARCHIVE_EVERY_S - past_turn_s):
            tasks.archive_shard.apply_async((index,), expires=ARCHIVE_EVERY_S)
            if index == 0:
                tasks.tidy_up.apply_async(expires=ARCHIVE_EVERY_S)
                if TrendRefill.objects.exists():
                    tasks.refill_trends.apply_async(expires=ARCHIVE_EVERY_S)
    # Right behind the archiver a strip is cheapest to read, because few frames are waiting.
    if indexes and not disk.is_full() and strips.due(now_s).exists():
        tasks.copy_strips.apply_async(expires=ARCHIVE_EVERY_S)
