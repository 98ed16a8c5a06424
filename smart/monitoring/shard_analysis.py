"""One shard's patients in a worker's memory: their lanes and their analysis."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db.models import QuerySet

import analysis
from analysis import Condition, Findings, Frame, Kind, Limits, Overruled, Passage, Reading
from smart.calling.actions import LATE_AFTER_S
from smart.core import site_settings
from smart.monitoring.lanes import BACKLOG, LIVE, Lanes
from smart.packs.frames import PackFrame
from smart.patients.models import Patient, Wearing

_ROSTER_EVERY_S = 1.0
_BACKLOG_IDLE_S = 15.0
_FRAMES_AT_A_TIME = 8
# The present is what matters of these.
_NOT_FROM_BACKLOG = (Kind.BATTERY_LOW, Kind.NO_SIGNAL, Kind.SPO2_SENSOR_OFF)


@dataclass
class Wearer:
    """One wearing. `fed_s` and `fed_until_s` have an entry for each lane that the monitor knows."""

    patient_id: int
    limits: Limits
    is_worn: bool
    limits_from: list[Any] = field(default_factory=list)
    lanes: Lanes = field(default_factory=Lanes)
    fed_s: dict[str, float] = field(default_factory=dict)
    fed_until_s: dict[str, float] = field(default_factory=dict)
    backlog_seen_s: float = 0.0
    failed_s: float | None = None


@dataclass
class Outcome:
    """Each finding comes with its patient's id and its lane; a severe condition, with when it became so."""

    conditions: list[tuple[int, str, Condition, float | None]] = field(default_factory=list)
    overruled: list[tuple[int, str, Overruled]] = field(default_factory=list)
    vitals: dict[int, tuple[float, Reading]] = field(default_factory=dict)
    passages: list[tuple[int, Passage]] = field(default_factory=list)


class ShardAnalysis:
    def __init__(self, shard: int, choice: site_settings.AnalysisChoice) -> None:
        self.shard, self.choice = shard, choice
        self.wearers: dict[int, Wearer] = {}
        self._monitor = analysis.Monitor(*choice, passages=True)
        self._roster_read_s = -_ROSTER_EVERY_S
        self._site: site_settings.SiteSettings | None = None

    def analyse(self, frames: Sequence[PackFrame], now_s: float, keep_alive: Callable[[], None]) -> Outcome:
        wearing_ids = {frame.wearing_id for frame in frames if frame.wearing_id is not None}
        if wearing_ids - self.wearers.keys() or abs(now_s - self._roster_read_s) >= _ROSTER_EVERY_S:
            self._read_roster(wearing_ids, now_s)
        for frame in frames:
            if frame.wearing_id is not None and (wearer := self.wearers.get(frame.wearing_id)):
                wearer.lanes.add(frame, is_past=not wearer.is_worn)

        batch: dict[Hashable, Sequence[Frame]] = {}
        for wearing_id, wearer in self.wearers.items():
            for lane, ready in (
                (LIVE, wearer.lanes.take_present(now_s)),
                (BACKLOG, wearer.lanes.take_backlog(now_s)),
            ):
                if ready:
                    self._note_feeding(wearing_id, lane, ready, now_s)
                    batch[wearing_id, lane] = [frame.for_analysis() for frame in ready]

        outcome = Outcome()
        found = self._feed(batch, keep_alive)
        for wearing_id, wearer in self.wearers.items():
            for lane in wearer.fed_s:
                if findings := found.get((wearing_id, lane)):
                    wearer.failed_s = now_s if findings.failed else wearer.failed_s
                    outcome.conditions += [
                        (wearer.patient_id, lane, each, _worsened_s(each, findings, wearer.limits))
                        for each in _worth_telling(findings.conditions, lane)
                    ]
                    outcome.overruled += [(wearer.patient_id, lane, each) for each in findings.overruled]
                    newest = wearer.lanes.newest
                    if lane == LIVE and findings.readings and newest and newest.lag_s <= LATE_AFTER_S:
                        outcome.vitals[wearing_id] = (newest.arrived_s, findings.readings[-1])
                        outcome.passages += [(wearing_id, each) for each in findings.passages]
        return outcome

    def active(self, wearing_id: int, lane: str) -> list[Condition]:
        return _worth_telling(self._monitor.active((wearing_id, lane)), lane)

    def _feed(
        self, batch: dict[Hashable, Sequence[Frame]], keep_alive: Callable[[], None]
    ) -> dict[Hashable, Findings]:
        """Minutes of backlog can take longer than a lease lasts, so they are fed a little at a time."""
        found: dict[Hashable, Findings] = {}
        for first in range(0, max(map(len, batch.values()), default=0), _FRAMES_AT_A_TIME):
            if first:
                keep_alive()
            part = {
                key: own[first : first + _FRAMES_AT_A_TIME] for key, own in batch.items() if len(own) > first
            }
            for key, findings in self._monitor.feed(part).items():
                if found.setdefault(key, findings) is not findings:
                    _extend(found[key], findings)
        return found

    def _note_feeding(self, wearing_id: int, lane: str, frames: list[PackFrame], now_s: float) -> None:
        wearer = self.wearers[wearing_id]
        if lane not in wearer.fed_s:
            self._monitor.add((wearing_id, lane), wearer.limits)
            wearer.fed_s[lane] = 0.0
        # A frame of numbers alone has no length of its own.
        wearer.fed_s[lane] += sum(frame.end_s - frame.t_s or 0.5 for frame in frames)
        wearer.fed_until_s[lane] = frames[-1].end_s
        if lane == BACKLOG:
            wearer.backlog_seen_s = now_s

    def _read_roster(self, sending_ids: set[int], now_s: float) -> None:
        self._roster_read_s = now_s
        site = site_settings.current()
        present = Wearing.objects.filter(patient__discharged_s=None)
        wearings = _rows(present.filter(shard=self.shard, ended_s=None))
        if other_ids := (sending_ids | self.wearers.keys()) - wearings.keys():
            wearings |= _rows(present.filter(id__in=other_ids))
        for wearing_id in self.wearers.keys() - wearings.keys():
            self._forget(wearing_id, LIVE, BACKLOG)
            del self.wearers[wearing_id]
        has_site_changed, self._site = site != self._site, site
        for wearing_id, (patient_id, ended_s, *facts) in wearings.items():
            wearer = self.wearers.get(wearing_id)
            # Working out everybody's limits each second would take a tenth of the analysis's time.
            if wearer is None or has_site_changed or facts != wearer.limits_from:
                limits = Patient(**dict(zip(Patient.LIMITS_DEPEND_ON, facts, strict=True))).limits(site)
                wearer = self.wearers.setdefault(wearing_id, Wearer(patient_id, limits, is_worn=True))
                wearer.limits_from = facts
                self._set_limits(wearing_id, limits)
            wearer.is_worn = ended_s is None
            if not wearer.is_worn:
                self._forget(wearing_id, LIVE)
            if abs(now_s - wearer.backlog_seen_s) > _BACKLOG_IDLE_S:
                self._forget(wearing_id, BACKLOG)

    def _set_limits(self, wearing_id: int, limits: Limits) -> None:
        wearer = self.wearers[wearing_id]
        if limits != wearer.limits:
            wearer.limits = limits
            for lane in wearer.fed_s:
                self._monitor.set_limits((wearing_id, lane), limits)

    def _forget(self, wearing_id: int, *lanes: str) -> None:
        for lane in lanes:
            if self.wearers[wearing_id].fed_s.pop(lane, None) is not None:
                self._monitor.remove((wearing_id, lane))


def _extend(findings: Findings, later: Findings) -> None:
    findings.beats += later.beats
    findings.readings += later.readings
    findings.conditions += later.conditions
    findings.overruled += later.overruled
    findings.passages += later.passages
    findings.failed |= later.failed


def _rows(wearings: QuerySet[Wearing]) -> dict[int, list[Any]]:
    facts = (f"patient__{name}" for name in Patient.LIMITS_DEPEND_ON)
    return {id: row for id, *row in wearings.values_list("id", "patient_id", "ended_s", *facts)}


def _worsened_s(condition: Condition, findings: Findings, limits: Limits) -> float | None:
    """A condition tells only when it began, and the findings of late frames may span minutes."""
    if not condition.severe or not findings.readings:
        return None
    critical_s = (
        reading.t_s
        for reading in findings.readings
        if condition.kind == Kind.SPO2_LOW
        and reading.t_s >= condition.raised_s
        and reading.spo2_percent is not None
        and reading.spo2_percent < limits.spo2_critical_percent
    )
    return next(critical_s, findings.readings[-1].t_s)


def _worth_telling(conditions: Iterable[Condition], lane: str) -> list[Condition]:
    return [each for each in conditions if lane == LIVE or each.kind not in _NOT_FROM_BACKLOG]
