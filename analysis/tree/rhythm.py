"""The rhythm tree and its vote. Its other two outcomes, leads off and mismatch, hold for every engine."""

from collections import Counter, deque
from dataclasses import dataclass
from enum import StrEnum

from analysis.types import Limits

VOTE_S = 15
VTACH_RATE_BPM = 100
_IRREGULAR_S = 0.4


class Outcome(StrEnum):
    """In order of urgency, which settles a tied vote."""

    ASYSTOLE = "asystole"
    VFIB = "vfib"
    VTACH = "vtach"
    NOISY = "noisy"
    IRREGULAR = "irregular"
    TACHYCARDIA = "tachycardia"
    BRADYCARDIA = "bradycardia"
    SINUS = "sinus"


@dataclass(frozen=True, slots=True)
class Evidence:
    asystole: bool
    fibrillating: bool
    artefacts: bool
    ventricular: bool
    heart_rate_bpm: float | None
    irregularity_s: float


def decide(evidence: Evidence, limits: Limits) -> Outcome | None:
    """Return this second's outcome, or None while there are too few beats to tell."""
    if evidence.asystole:
        return Outcome.ASYSTOLE
    if evidence.fibrillating:
        return Outcome.VFIB
    if evidence.artefacts:
        return Outcome.NOISY
    if evidence.heart_rate_bpm is None:
        return None
    rate_bpm = round(evidence.heart_rate_bpm)
    if evidence.ventricular and rate_bpm > VTACH_RATE_BPM:
        return Outcome.VTACH
    if evidence.irregularity_s > _IRREGULAR_S:
        return Outcome.IRREGULAR
    if rate_bpm > limits.rate_high_bpm:
        return Outcome.TACHYCARDIA
    if rate_bpm < limits.rate_low_bpm:
        return Outcome.BRADYCARDIA
    return Outcome.SINUS


class Vote:
    """The most frequent outcome of the last 15 s."""

    def __init__(self) -> None:
        self._ballots: deque[Outcome | None] = deque(maxlen=VOTE_S)
        self._counts: Counter[Outcome | None] = Counter()

    @property
    def has_quorum(self) -> bool:
        return len(self._ballots) - self._counts[None] > VOTE_S // 2

    def cast(self, outcome: Outcome | None) -> Outcome | None:
        """Add a second, and return the winner."""
        if len(self._ballots) == VOTE_S:
            self._counts[self._ballots[0]] -= 1
        self._ballots.append(outcome)
        self._counts[outcome] += 1
        winner = max(_BY_URGENCY, key=self._counts.__getitem__)
        return winner if self._counts[winner] and self._counts[None] <= VOTE_S // 2 else None


_BY_URGENCY = tuple(Outcome)
