"""Vital signs from any time, by the way that a pack's frames take: intake, the analysis, the archive."""

import itertools
import json

from smart.intake.batches import Delivery, Sender, take_in
from smart.monitoring import leases, tasks
from smart.monitoring.shard_server import ShardServer
from smart.monitoring.trend_samples import SAVE_EVERY_S
from smart.packs.frames import parse_frame
from smart.packs.pack_clock import BootClock
from smart.patients.models import Wearing
from smart.recordings import backlog_pieces, trend_storage
from smart.recordings.shards import ensure_shards
from tests.server import ecg_mv


class Packs:
    """Every pack of the `cast`, and the workers behind them. The packs' clocks are right."""

    def __init__(self, cast):
        self.cast, self._boots = cast, itertools.count()
        self.restart()

    def deliver(self, patient, at_s, *, seconds=0.5, rhythm=None, settle=True, **numbers):
        """Send, now, frames of 0.5 s from the pack that the patient wore at `at_s`.

        `numbers` are `spo2` and `pulse`. With `rhythm="sinus"` and five seconds or more there is a heart rate
        of 75. No frame may lie ahead of the clock.
        """
        worn = Wearing.objects.filter(patient=patient.id, samples_from_s__lte=at_s).exclude(ended_s__lte=at_s)
        boot, frames = f"delivery-{next(self._boots)}", []
        for seq in range(round(2 * seconds)):
            t_s = at_s + seq / 2
            ecg = {"ecg": {"fs": 250, "mv": ecg_mv(t_s % 800, 0.5, rhythm).tolist()}} if rhythm else {}
            wire = {"boot": boot, "seq": seq, "t": t_s} | ecg | numbers
            frames.append(parse_frame(json.dumps(wire), self.cast.now_s))
        sender = Sender(worn.earliest("id").pack_id, {boot: BootClock([(0, 0.0)], at_s)})
        take_in([Delivery(sender, frames, is_read_late=True)], self.cast.now_s)
        if settle:
            self.settle()

    def settle(self):
        """Let the workers finish. This moves the clock on by 5 s, and raises the alarms that are due."""
        self.work()
        self.cast.now_s += SAVE_EVERY_S
        self.work()

    def work(self):
        for lease in self._leases:
            server = ShardServer.resume(lease, self._servers.get(lease.shard), beat=lambda: None)
            self._servers[lease.shard] = server
            while not server.run_pass(lease, beat=lambda: None):
                pass
            while server.save_more_findings(lease) or server.read_more_backlog(lease):
                pass

    def store(self):
        """Do now what the jobs do in their own time. No answer should change."""
        for lease in self._leases:
            tasks.archive_shard(lease.shard)
            trend_storage.fold(lease.shard)
        backlog_pieces.tidy_up(self.cast.now_s)

    def restart(self):
        """The workers are killed, with all that they had in memory, and others take their shards."""
        ensure_shards()
        self._leases, self._servers = leases.claim_expired(1e11), {}
