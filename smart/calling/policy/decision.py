"""What comes out of the policy, and is built up while it decides."""

import copy
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from smart.alarms.kinds import KINDS_WITH_A_STRIP
from smart.alarms.states import StepKind, StripCause
from smart.calling.policy.ward import Alarm, Ward
from smart.core.actors import SYSTEM
from smart.core.errors import NotFound


class Step(NamedTuple):
    """Its fields are named after the columns that store it."""

    alarm_id: int
    at_s: float
    kind: StepKind
    by: str
    other: str
    facts: dict[str, Any]


class StripOrder(NamedTuple):
    alarm_id: int
    cause: StripCause
    reason: str
    at_s: float


class Decision:
    """`ward` is the new state. The phones to ring are its calls that have no id yet."""

    def __init__(self, before: Ward, now_s: float) -> None:
        self.ward, self.rules, self.now_s = replace(before, alarms={}), before.rules, now_s
        self.steps: list[Step] = []
        self.strips: list[StripOrder] = []
        self._by_patient: dict[int | None, list[Alarm]] = defaultdict(list)
        for _, alarm in sorted(before.alarms.items()):
            self._keep(replace(alarm, calls=[copy.copy(call) for call in alarm.calls]))

    def alarm(self, alarm_id: int) -> Alarm:
        if alarm_id not in self.ward.alarms:
            raise NotFound("There is no such alarm.")
        return self.ward.alarms[alarm_id]

    def alarms_of(self, patient_id: int | None) -> list[Alarm]:
        """Oldest first."""
        return self._by_patient[patient_id]

    def new_alarm(self, **fields: Any) -> Alarm:
        """The caller starts its first round."""
        alarm = Alarm(id=self.ward.next_id, noticed_s=self.now_s, **fields)
        self.ward = replace(self.ward, next_id=alarm.id + 1)
        self._keep(alarm)
        facts: dict[str, Any] = {"priority": alarm.priority, "reason": alarm.reason, "worst": alarm.worst}
        self.add_step(alarm, StepKind.RAISED, at_s=alarm.raised_s, **facts)
        return alarm

    def add_step(
        self,
        alarm: Alarm,
        kind: StepKind,
        *,
        at_s: float | None = None,
        by: str = SYSTEM,
        other: str = "",
        **facts: Any,
    ) -> None:
        at_s = self.now_s if at_s is None else min(at_s, self.now_s)
        known = {name: value for name, value in facts.items() if value is not None}
        self.steps.append(Step(alarm.id, at_s, kind, by, other, known))

    def username(self, caregiver_id: int) -> str:
        return self.ward.staff[caregiver_id].username

    def order_strip(self, alarm: Alarm, cause: StripCause, at_s: float) -> None:
        if alarm.kind in KINDS_WITH_A_STRIP and alarm.patient_id is not None:
            self.strips.append(StripOrder(alarm.id, cause, alarm.reason, at_s))

    def _keep(self, alarm: Alarm) -> None:
        self.ward.alarms[alarm.id] = alarm
        self._by_patient[alarm.patient_id].append(alarm)
