"""Movement as context for alarms. It adds words and can raise a priority; it never lowers or silences one."""

from collections.abc import Mapping
from dataclasses import dataclass

from analysis.advice.results import Motion
from smart.alarms.kinds import KINDS
from smart.alarms.models import Alarm
from smart.calling import actions

_FAST = ("tachycardia", "extreme_tachycardia", "pulse_high")
# A fast rate is left out: it outlasts any walk.
_FAILING = ("bradycardia", "pause", "pulse_low", "bigeminy", "frequent_ventricular")
_WALK_S, _RECOVERY_S = 10, 120
# Stillness is noticed some seconds late, so the rhythm may have changed first.
_BEFORE_STOP_S, _AFTER_STOP_S = 15, 45
_DOING = {"moving": "moving", "walking": "walking", "arms": "moving their arms"}


@dataclass
class Moves:
    """One patient's present activity, and when their last real bout of movement ended."""

    activity: str | None = None
    moving_s: int = 0
    stopped_s: float | None = None

    def observe(self, motion: Motion) -> None:
        self.activity = motion.activity
        if motion.moving:
            self.moving_s, self.stopped_s = self.moving_s + 1, None
        elif motion.moving is False:
            self.moving_s, self.stopped_s = 0, motion.t_s if self.moving_s >= _WALK_S else self.stopped_s

    def beside_a_fast_rate(self, now_s: float) -> str:
        if self.activity != "still":
            return f"The patient is {_DOING[self.activity]}." if self.activity else ""
        is_recovering = self.stopped_s is not None and now_s - self.stopped_s < _RECOVERY_S
        return "The patient has just stopped moving." if is_recovering else "The patient is at rest."

    def stopped_around(self, moment_s: float) -> bool:
        return self.stopped_s is not None and -_BEFORE_STOP_S <= moment_s - self.stopped_s <= _AFTER_STOP_S


def add_context(moves: Mapping[int, Moves], now_s: float) -> None:
    """`moves` is by patient id."""
    for alarm in Alarm.objects.filter(cleared_s=None, from_backlog=False, kind__in=_FAST + _FAILING):
        if alarm.patient_id is None or (own := moves.get(alarm.patient_id)) is None:
            continue
        if alarm.kind in _FAST and alarm.context != (words := own.beside_a_fast_rate(now_s)):
            actions.set_context(alarm.id, words)
        is_unchanged = alarm.priority == KINDS[alarm.kind].priority
        if alarm.kind in _FAILING and is_unchanged and own.stopped_around(alarm.repeated_s or alarm.raised_s):
            actions.worsen_in_context(alarm.id, "The patient was moving, and has suddenly become still.")
