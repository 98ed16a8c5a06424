"""Which zone one tag is in, given how strongly each zone hears it over time.

The strongest zone wins at first. After that the tag is held until another zone has gathered enough evidence:
a cumulative sum (Page, 1954) of the logarithm of its strength over that of the holding zone. A clean move,
to a zone that alone hears the tag, needs no such wait.
"""

import math
from collections import deque
from collections.abc import Container, Mapping

from tracking.spec import Tuning

_EVIDENCE_TO_MOVE = 1.5
_EVIDENCE_TO_JUMP = 3.0
# One freak reading may count for no more than this ratio of strengths.
_LARGEST_LOG_RATIO = math.log(8.0)
# A holding zone that misses the tag is credited with this share of its last strength: datagrams get lost.
_SHARE_AFTER_MISS = 0.25
_ROUNDS_REMEMBERED = 4


class ZoneChooser:
    def __init__(self) -> None:
        self._zone: str | None = None
        self._held_log_strength = 0.0
        self._heard_s = -math.inf
        self._evidence: dict[str, float] = {}
        self._recent: deque[Mapping[str, float]] = deque(maxlen=_ROUNDS_REMEMBERED)

    def choose(
        self,
        strengths: Mapping[str, float],
        heard_s: float,
        neighbours: Mapping[str, Container[str]],
        tuning: Tuning,
    ) -> str:
        """Take one round of scaled strengths by zone. `neighbours` has a key for each zone that can hear."""
        elapsed_s = max(heard_s - self._heard_s, 0.0)
        if self._zone is None or self._zone not in neighbours or elapsed_s >= tuning.lost_after_s:
            self._recent.clear()
            zone = max(sorted(strengths), key=strengths.__getitem__)
        elif self._is_clean_move(strengths, tuning):
            (zone,) = strengths
        else:
            # Rounds in quick succession share their fading, so together they count as one.
            self._weigh(strengths, min(elapsed_s / tuning.smoothing_s, 1.0), tuning)
            zone = self._proven(strengths, neighbours[self._zone]) or self._zone
        if zone != self._zone or not self._recent:
            self._evidence = {}
        if zone in strengths:
            self._held_log_strength = math.log(strengths[zone])
        self._zone, self._heard_s = zone, heard_s
        self._recent.append(strengths)
        return zone

    def _is_clean_move(self, strengths: Mapping[str, float], tuning: Tuning) -> bool:
        """One other zone alone hears the tag, and has not lately heard it as well from the holding zone."""
        if len(strengths) != 1 or self._zone in strengths:
            return False
        ((zone, strength),) = strengths.items()
        arrived = False
        for earlier in self._recent:
            arrived = arrived or self._zone in earlier
            if arrived and earlier.get(zone, 0.0) * tuning.switch_ratio**2 >= strength:
                return False
        return True

    def _weigh(self, strengths: Mapping[str, float], weight: float, tuning: Tuning) -> None:
        if self._zone is not None and self._zone in strengths:
            self._held_log_strength = math.log(strengths[self._zone])
        else:
            self._held_log_strength += weight * math.log(_SHARE_AFTER_MISS)
        evidence = {}
        for zone in (strengths.keys() | self._evidence.keys()) - {self._zone}:
            lead = math.log(strengths[zone]) - self._held_log_strength if zone in strengths else -math.inf
            lead = min(max(lead, -_LARGEST_LOG_RATIO), _LARGEST_LOG_RATIO)
            total = self._evidence.get(zone, 0.0) + weight * (lead - math.log(tuning.switch_ratio))
            if total > 0:
                evidence[zone] = total
        self._evidence = evidence

    def _proven(self, strengths: Mapping[str, float], next_door: Container[str]) -> str | None:
        proven = [
            zone
            for zone, evidence in self._evidence.items()
            if zone in strengths
            and evidence >= (_EVIDENCE_TO_MOVE if zone in next_door else _EVIDENCE_TO_JUMP)
        ]
        return max(sorted(proven), key=strengths.__getitem__, default=None)
