"""All that the rules may look at in one second, and what they answer."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from analysis.conditions import Signs
from analysis.learned.beats import BeatTrain
from analysis.learned.evidence import Evidence
from analysis.pleth import Pulses
from analysis.types import Kind, Limits, Overruled

_CLEAN_DOUBT = 0.25
_ONE_EPISODE_S = 20.0


@dataclass(slots=True)
class Scene:
    limits: Limits
    end_s: float = 0.0
    train: BeatTrain = field(default_factory=BeatTrain)
    seconds: deque[Evidence] = field(default_factory=lambda: deque(maxlen=8))
    pulses: Pulses | None = None
    signs: Signs = field(default_factory=dict)
    overruled: list[Overruled] = field(default_factory=list)
    _overruled_s: dict[Kind, float] = field(default_factory=dict)

    @property
    def is_pulsing(self) -> bool:
        return self.pulses is not None and self.pulses.pulsing_now

    def doubt(self, seconds: int) -> float:
        recent = [second.doubt for second in islice(reversed(self.seconds), seconds)]
        return sum(recent) / len(recent)

    def is_clean(self, seconds: int) -> bool:
        return self.doubt(seconds) < _CLEAN_DOUBT

    def explain(self, finding: str, *, is_clean: bool | None = None) -> str:
        """Add what the signal and the finger say, as in "No beat for 5 s; clean signal; no pulse..."."""
        parts = [finding]
        if is_clean is not None:
            parts.append("clean signal" if is_clean else "noisy signal")
        if self.pulses is not None:
            if self.pulses.pulsing_now:
                rate_bpm = self.pulses.rate_bpm
                parts.append(f"pulse of {rate_bpm:.0f} at the finger" if rate_bpm else "pulse at the finger")
            else:
                parts.append(
                    "no pulse at the finger" if self.pulses.flat_s else "no clear pulse at the finger"
                )
        return "; ".join(parts) + "."

    def overrule(self, kind: Kind, reason: str) -> None:
        last_s, self._overruled_s[kind] = self._overruled_s.get(kind), self.end_s
        if last_s is None or abs(self.end_s - last_s) > _ONE_EPISODE_S:
            self.overruled.append(Overruled(kind, self.end_s, reason))
