"""Analyses one shard, pass by pass, under a lease.

The analysis state lives only in the worker's memory. A worker that lacks it rebuilds it from the frames just
before the saved cursor, and reports nothing that those frames show a second time.
"""

import time
from collections.abc import Callable

from smart.advice import passages
from smart.core import clock, priority, site_settings
from smart.monitoring import actions
from smart.monitoring.leases import LEASE_S, Lease
from smart.monitoring.shard_analysis import ShardAnalysis
from smart.recordings import streams, vitals
from smart.recordings.models import STREAM_START, Shard
from smart.recordings.windows import WARM_UP_S

_PASS_FRAMES = 2000
_RECONCILE_EVERY_S = 1.0
_PRESSED_PAST_WAIT_S, _PRESSED_PAST_FINDINGS = 1.0, 3

_priority = priority.YieldingPriority()


class ShardServer:
    def __init__(self, index: int, cursor: str, choice: site_settings.AnalysisChoice) -> None:
        self.analysis, self.cursor = ShardAnalysis(index, choice), cursor
        self._reconciled_s = 0.0

    @classmethod
    def resume(cls, lease: Lease, kept: "ShardServer | None", *, beat: Callable[[], None]) -> "ShardServer":
        cursor = Shard.objects.get(index=lease.shard).analysis_cursor
        choice = site_settings.current().analysis_choice
        if kept is not None and (kept.cursor, kept.analysis.choice) == (cursor, choice):
            return kept
        server = cls(lease.shard, cursor, choice)
        if cursor != STREAM_START:
            _priority.follow(time.monotonic(), is_pressed=True)
            keep_alive = _keeping_alive(lease, beat)
            for frames in streams.pages(lease.shard, streams.earlier(cursor, WARM_UP_S), until=cursor):
                server.analysis.analyse(frames, clock.now_s(), keep_alive)
                keep_alive()
        return server

    def run_pass(self, lease: Lease, *, beat: Callable[[], None]) -> bool:
        """Analyse waiting frames and say whether that was all. After an error, discard this server."""
        read_s = clock.now_s()
        frames, cursor = streams.read(lease.shard, self.cursor, most=_PASS_FRAMES)
        caught_up = len(frames) < _PASS_FRAMES
        outcome = self.analysis.analyse(frames, clock.now_s(), _keeping_alive(lease, beat))
        waited_s = clock.now_s() - frames[0].arrived_s if frames else 0.0
        is_pressed = waited_s > _PRESSED_PAST_WAIT_S or len(outcome.conditions) > _PRESSED_PAST_FINDINGS
        _priority.follow(time.monotonic(), is_pressed=is_pressed)
        should_reconcile = abs(read_s - self._reconciled_s) >= _RECONCILE_EVERY_S
        if frames or outcome.conditions or outcome.overruled or should_reconcile:
            actions.commit_pass(
                lease,
                outcome,
                cursor=cursor,
                analysed_until_s=read_s if caught_up else frames[-1].arrived_s,
                reconcile_with=self.analysis if should_reconcile else None,
                now_s=read_s,
            )
        if should_reconcile:
            self._reconciled_s = read_s
        self.cursor = cursor
        vitals.write(outcome.vitals)
        passages.publish(lease.shard, outcome.passages)
        return caught_up


def _keeping_alive(lease: Lease, beat: Callable[[], None]) -> Callable[[], None]:
    """Work that outlasts its lease is thrown away, and would fare no better at any later try."""
    renewed_s = clock.now_s()

    def keep_alive() -> None:
        nonlocal renewed_s
        if abs(clock.now_s() - renewed_s) >= LEASE_S / 6:
            lease.renew()
            beat()
            renewed_s = clock.now_s()

    return keep_alive
