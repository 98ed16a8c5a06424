"""One patient's recent beats, picked from the network's peaks."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

from analysis.learned.evidence import Evidence, Peak

# A peak that comes when a beat is due needs less strength than an early one.
_STRENGTH, _STRENGTH_WHEN_DUE, _STRENGTH_WHEN_EARLY = 0.36, 0.25, 0.5
_EARLY, _DUE = 0.75, (0.88, 1.25)
_REFRACTORY_S = 0.19
_VENTRICULAR = 0.5
# A beat that is more like the usual one than this is less likely to be ventricular, by so many log odds.
_NEUTRAL_LIKENESS, _LOG_ODDS_PER_LIKENESS, _MOST_LOG_ODDS_ADDED = 0.8, 15.0, 1.0
_TRUSTED_DOUBT = 0.5
_FIBRILLATING = 0.8
_RATE_SPAN_S = 6.0
_RATE_STALE_S = 6.0
# A hole in a second leaves most of it unproven, but a stream full of holes must still reach an alarm.
_HOLED_SECOND_S = 0.25


@dataclass(slots=True)
class Heartbeat:
    t_s: float
    interval_s: float | None  # Since the beat before, unless a hole lies between.
    ventricular: float  # A probability.
    is_trusted: bool  # Whether the signal was readable since the beat before.
    peak: Peak

    @property
    def is_ventricular(self) -> bool:
        return self.ventricular > _VENTRICULAR


def _ventricular(peak: Peak) -> float:
    if math.isnan(peak.likeness):
        return peak.ventricular
    shift = min(_LOG_ODDS_PER_LIKENESS * (_NEUTRAL_LIKENESS - peak.likeness), _MOST_LOG_ODDS_ADDED)
    weighted = peak.ventricular * math.exp(shift)
    return weighted / (weighted + 1 - peak.ventricular)


class BeatTrain:
    def __init__(self) -> None:
        self.recent: deque[Heartbeat] = deque(maxlen=24)
        self.new: list[Heartbeat] = []
        self.silence_s = 0.0  # Of signal that was really seen, since the last beat.
        self._last_s: float | None = None
        self._rate_intervals_s: deque[float] = deque(maxlen=12)
        self._rate_age_s = 0
        self._usual_interval_s = 0.8

    def advance(self, evidence: Evidence, start_s: float, *, has_hole: bool, is_stuck: bool) -> None:
        self.new = []
        self._rate_age_s += 1
        self.silence_s += 0.0 if is_stuck else _HOLED_SECOND_S if has_hole else 1.0
        for peak in evidence.peaks:
            t_s = start_s + peak.offset_s
            since_s = None if self._last_s is None else t_s - self._last_s
            if peak.strength < self._strength_needed(peak, since_s):
                continue
            if since_s is not None and since_s > 0:
                self._usual_interval_s += (
                    min(since_s, 1.5 * self._usual_interval_s, 2) - self._usual_interval_s
                ) / 4
            interval_s = since_s if since_s is not None and since_s > 0 and not has_hole else None
            is_trusted = peak.doubt < _TRUSTED_DOUBT and peak.vfib < _FIBRILLATING
            self.new.append(Heartbeat(t_s, interval_s, _ventricular(peak), is_trusted, peak))
            self._last_s, self.silence_s = t_s, 1 - peak.offset_s
            if interval_s is not None and is_trusted:
                self._rate_intervals_s.append(interval_s)
                self._rate_age_s = 0
        self.recent += self.new
        if has_hole:
            self._last_s = None
        if self._rate_age_s > _RATE_STALE_S:
            self._rate_intervals_s.clear()

    def _strength_needed(self, peak: Peak, since_s: float | None) -> float:
        if since_s is None or since_s < 0:
            return _STRENGTH
        if since_s < _REFRACTORY_S:
            return math.inf
        share = since_s / self._usual_interval_s
        # A tachycardia starts with early beats, which must not be held against it.
        if share < _EARLY and peak.vtach < 0.1:
            return _STRENGTH_WHEN_EARLY
        return _STRENGTH_WHEN_DUE if _DUE[0] < share < _DUE[1] else _STRENGTH

    def last(self, count: int) -> list[Heartbeat]:
        """Newest first."""
        return list(islice(reversed(self.recent), count))

    def heart_rate_bpm(self) -> float | None:
        """A mean of the last few seconds without the extremes. A median would flip about in bigeminy."""
        intervals_s: list[float] = []
        for interval_s in reversed(self._rate_intervals_s):
            intervals_s.append(interval_s)
            if len(intervals_s) >= 4 and len(intervals_s) % 2 == 0 and sum(intervals_s) >= _RATE_SPAN_S:
                break
        if len(intervals_s) < 3:
            return None
        return 60 * (len(intervals_s) - 2) / (sum(intervals_s) - min(intervals_s) - max(intervals_s))
