"""Runs the advisory analysis for some shards, behind the alarm path and apart from it."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field

from celery import Task

from analysis import Passage
from analysis.advice import intervals
from analysis.advice.activity import ActivityModel
from analysis.advice.advisor import Advisor
from analysis.advice.results import Advice, Intervals
from smart.advice import actions, latest, passages
from smart.advice.context import Moves, add_context
from smart.advice.models import ACTIVITY_LETTERS, Advisory, Learnt, Stretch
from smart.advice.tasks import ADVISE_TASK
from smart.celery import app, part_name
from smart.core import broker, clock, parts, site_settings
from smart.machine import disk, overload
from smart.patients.models import Wearing

STRETCH_S = 20
_MOST_BEHIND_S = 10
# Patient-seconds between two heartbeats. Short of processor time, this worker is slow but has not failed.
_SLICE = 400


@dataclass
class _Record:
    """What has been seen of one wearing and is not yet stored."""

    patient_id: int
    revision: int
    advisories: dict[str, str]
    moves: Moves = field(default_factory=Moves)
    start_s: float = 0.0
    letters: str = ""
    beats_s: list[float] = field(default_factory=list)
    measured: list[Intervals] = field(default_factory=list)

    def take_stretch(self) -> Stretch:
        stretch = Stretch(
            patient_id=self.patient_id,
            start_s=self.start_s,
            activities=self.letters,
            beats_ms=[round(1000 * (t_s - self.start_s)) for t_s in self.beats_s],
            **asdict(intervals.typical(self.measured)),
        )
        self.letters, self.beats_s, self.measured = "", [], []
        return stretch


class AdviceServer:
    def __init__(self, shards: Sequence[int], delineator: str) -> None:
        self.shards, self.delineator = list(shards), delineator
        self._advisor = Advisor(delineator)
        self._records: dict[int, _Record] = {}
        # Those who were in a batch that failed are fed alone, so that one cannot keep the others from advice.
        self._suspects: set[int] = set()
        self._subscription = broker.client().pubsub()
        self._subscription.subscribe(*map(passages.channel, shards))

    def is_for(self, shards: Sequence[int]) -> bool:
        return (self.shards, self.delineator) == (list(shards), site_settings.current().analysis_delineator)

    def close(self) -> None:
        self._subscription.close()

    def run_pass(self, now_s: float, beat: Callable[[], None] = lambda: None) -> None:
        waiting = defaultdict(list)
        while message := self._subscription.get_message(timeout=0):
            for wearing_id, passage in (
                passages.unpack(message["data"]) if message["type"] == "message" else ()
            ):
                waiting[wearing_id].append(passage)
        if 2 * sum(len(own) > _MOST_BEHIND_S for own in waiting.values()) > max(len(waiting), 20):
            overload.shed(overload.ADVICE)
        if overload.ADVICE not in overload.being_shed():
            self.advise(waiting, now_s, beat)

    def advise(
        self, waiting: Mapping[int, Sequence[Passage]], now_s: float, beat: Callable[[], None] = lambda: None
    ) -> None:
        self._read_roster()
        ids = list(waiting.keys() & self._records.keys() - self._suspects)
        size = max(20, _SLICE // max((len(waiting[id]) for id in ids), default=1))
        batches = [ids[first : first + size] for first in range(0, len(ids), size)]
        advice: dict[int, Advice] = {}
        for batch in batches + [[id] for id in waiting.keys() & self._suspects]:
            advice |= self._advisor.feed({id: waiting[id] for id in batch})
            beat()
        for id in [id for id, own in advice.items() if own.failed]:
            del advice[id], self._records[id]
            self._suspects.add(id)
        self._store(advice)
        states = {
            id: (own.motions[-1].t_s, own.motions[-1].activity, list(self._records[id].advisories))
            for id, own in advice.items()
        }
        latest.write(states, {id: own.surveys[-1] for id, own in advice.items() if own.surveys})
        add_context({self._records[id].patient_id: self._records[id].moves for id in advice}, now_s)

    def _read_roster(self) -> None:
        worn = Wearing.objects.filter(ended_s=None, shard__in=self.shards)
        rows = {
            id: (patient_id, n or 0)
            for id, patient_id, n in worn.values_list("id", "patient", "learnt__revision")
        }
        for id in self._advisor.wearers.keys() - rows.keys():
            self._advisor.remove(id)
        self._suspects &= rows.keys()
        self._records = {
            id: each for id, each in self._records.items() if rows.get(id) == (each.patient_id, each.revision)
        }
        if not (new_ids := rows.keys() - self._records.keys()):
            return
        learnt = Learnt.objects.in_bulk(new_ids)
        active: dict[int, dict[str, str]] = defaultdict(dict)
        for each in Advisory.objects.filter(patient__in=[rows[id][0] for id in new_ids], cleared_s=None):
            active[each.patient_id][each.kind] = each.text
        for id in new_ids:
            own, (patient_id, revision) = learnt.get(id, Learnt()), rows[id]
            model = ActivityModel.from_bytes(bytes(own.activity_model)) if own.activity_model else None
            self._advisor.add(
                id, own.baseline and latest.read_baseline(own.baseline), model, active[patient_id]
            )
            self._records[id] = _Record(patient_id, revision, active[patient_id])

    def _store(self, advice: Mapping[int, Advice]) -> None:
        stretches = []
        for id, own in advice.items():
            record = self._records[id]
            for motion in own.motions:
                if record.letters and abs(motion.t_s - 1 - record.start_s - len(record.letters)) > 1:
                    stretches.append(record.take_stretch())
                record.start_s = record.start_s if record.letters else motion.t_s - 1
                record.letters += ACTIVITY_LETTERS[motion.activity]
                record.moves.observe(motion)
            record.beats_s += own.regular_beats_s
            record.measured += [
                each.beat.intervals for each in own.surveys if each.beat and not each.withheld
            ]
            if len(record.letters) >= STRETCH_S:
                stretches.append(record.take_stretch())
        changed = {
            id: own.surveys[-1]
            for id, own in advice.items()
            if own.surveys and own.surveys[-1].advisories != self._records[id].advisories
        }
        baselines = {id: own.new_baseline for id, own in advice.items() if own.new_baseline}
        if disk.is_full():
            stretches = []
        if not (stretches or changed or baselines):
            return
        actions.store_pass(
            stretches,
            [
                (id, self._records[id].revision, latest.stored_baseline(each))
                for id, each in baselines.items()
            ],
            [(self._records[id].patient_id, each.advisories, each.t_s) for id, each in changed.items()],
        )
        for id, survey in changed.items():
            self._records[id].advisories = survey.advisories


_server: AdviceServer | None = None


@app.task(bind=True, name=ADVISE_TASK)
def advise(task: Task, shards: list[int]) -> None:
    global _server
    kept, _server = _server, None
    if kept and not kept.is_for(shards):
        kept.close()
        kept = None
    server = kept or AdviceServer(shards, site_settings.current().analysis_delineator)
    server.run_pass(clock.now_s(), lambda: parts.beat(part_name(task.request.hostname), parts.Role.ADVICE))
    _server = server
