"""Acts on every deadline column: twice a second where a call depends on it, and otherwise once."""

import math
import threading
import time

from smart.access import viewing
from smart.advice import tasks as advice
from smart.alarms import strips
from smart.calling.actions import sweep_alarms
from smart.care.caregivers import sweep_silent_phones
from smart.care.patients import sweep_silences
from smart.care.positions import sweep_pack_fixes
from smart.chart import trends
from smart.core import clock, parts
from smart.core.attempts import attempt, attempt_all
from smart.machine import clock_steps, disk
from smart.monitoring import leases, retriage, tasks, watchdog
from smart.monitoring.contact import sweep_silent_packs
from smart.monitoring.departures import sweep_departures
from smart.phone import push
from smart.recordings.archiver import ARCHIVE_EVERY_S
from smart.recordings.models import Shard
from tracking import actions as tracking

# After a start, a pause or a jump of the clock, packs need a moment to be heard again.
_START_GRACE_S = 8.0
_SWEEP_EVERY_S = 0.5
_CHECK_AFTER_S = 0.9


def sweep_until(stop: threading.Event, name: str) -> None:
    leases.ensure_shards()
    started_s, pauses, reserve = time.monotonic(), clock_steps.Settling(), disk.Reserve()
    checked_s = -math.inf
    while not stop.is_set():
        sweep_s = time.monotonic()
        if pauses.is_on(clock.now_s()):
            started_s = sweep_s
        has_worked = attempt_all(reserve.sweep, clock_steps.sweep, sweep_silent_phones, sweep_alarms)
        # These need Valkey, whose failure has its own alarm.
        attempt_all(_dispatch, push.sweep, sweep_pack_fixes, trends.sweep, retriage.sweep, advice.sweep)
        if sweep_s - checked_s >= _CHECK_AFTER_S:
            checked_s = sweep_s
            has_worked &= attempt_all(sweep_silences, tracking.sweep, watchdog.check_when_settled)
            if sweep_s - started_s >= _START_GRACE_S:
                attempt_all(sweep_silent_packs, sweep_departures)
            attempt_all(watchdog.shed_when_behind, viewing.sweep)
            if has_worked:
                attempt(lambda _: parts.beat(name, parts.Role.SWEEPER))
        stop.wait(sweep_s + _SWEEP_EVERY_S - time.monotonic())


def _dispatch(now_s: float) -> None:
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
    # Right behind the archiver a strip is cheapest to read, because few frames are waiting.
    if indexes and not disk.is_full() and strips.due(now_s).exists():
        tasks.copy_strips.apply_async(expires=ARCHIVE_EVERY_S)
