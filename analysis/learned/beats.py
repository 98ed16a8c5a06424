"""One patient's recent beats, picked from the network's peaks."""

import math
from collections import deque
from dataclasses import dataclass
from itertools import islice

from analysis import thresholds
from analysis.learned.evidence import Evidence, Peak
from analysis.learned.ripples import Ripples
from analysis.learned.usual_interval import UsualInterval

_RATE_SPAN_S = 6.0
_RATE_STALE_S = 6.0
_FOLLOWING = 1 / 4


@dataclass(slots=True)
class Heartbeat:
    t_s: float
    interval_s: float | None  # Since the beat before, unless a hole lies between.
    is_trusted: bool  # Whether the signal was readable since the beat before.
    peak: Peak

    @property
    def is_ventricular(self) -> bool:
        return self.peak.ventricular > thresholds.VENTRICULAR_CHANCE


class BeatTrain:
    def __init__(self) -> None:
        self.recent: deque[Heartbeat] = deque(maxlen=24)
        self.new: list[Heartbeat] = []
        self.silence_s = 0.0  # Of signal that was really seen, since the last beat.
        self.ended_silence_s = 0.0  # The silence that this second's first beat ended, if it had one.
        self._readable_count = 0
        self._last_s: float | None = None
        self._rate_intervals_s: deque[float] = deque(maxlen=12)
        self._rate_age_s = 0
        self._usual = UsualInterval(_FOLLOWING)
        self._ripples = Ripples()

    def advance(self, evidence: Evidence, start_s: float, *, has_hole: bool, is_stuck: bool) -> None:
        self.new, silence_before_s = [], self.silence_s
        self._rate_age_s += 1
        self.silence_s += 0.0 if is_stuck else thresholds.HOLED_SECOND_S if has_hole else 1.0
        for peak in evidence.peaks:
            t_s = start_s + peak.offset_s
            since_s = None if self._last_s is None else t_s - self._last_s
            if peak.strength < self._strength_needed(peak, since_s) or self._ripples.is_one(peak, t_s):
                continue
            self._ripples.learn(peak, t_s)
            if since_s is not None:
                self._usual.follow(since_s)
            interval_s = since_s if since_s is not None and since_s > 0 and not has_hole else None
            is_trusted = (
                peak.doubt < thresholds.TRUSTED_BEAT_DOUBT
                and peak.vfib < thresholds.UNTRUSTED_BEAT_VFIB_CHANCE
                and not self._ripples.may_be_one(peak)
            )
            self.new.append(Heartbeat(t_s, interval_s, is_trusted, peak))
            self._last_s, self.silence_s = t_s, 1 - peak.offset_s
            if interval_s is not None and is_trusted:
                self._rate_intervals_s.append(interval_s)
                self._rate_age_s = 0
                self._readable_count += evidence.unreadable < thresholds.PLAINLY_READABLE_CHANCE
        self.recent += self.new
        has_ended = self.new and self.new[0].interval_s is not None
        self.ended_silence_s = silence_before_s + self.new[0].peak.offset_s if has_ended else 0.0
        if has_hole:
            self._last_s = None
        if self._rate_age_s > _RATE_STALE_S:
            self._rate_intervals_s.clear()

    def restart(self) -> None:
        """The wires have been loose, so no interval or silence reaches back past this moment."""
        self.silence_s, self._last_s = 0.0, None

    def has_shown_a_heart(self) -> bool:
        """Whether enough trusted beats have come on a plainly readable signal."""
        return self._readable_count >= thresholds.HEART_SEEN_BEATS

    def is_beating(self) -> bool:
        return self.silence_s < thresholds.BEATING_INTERVAL_S and any(
            beat.is_trusted for beat in self.last(2)
        )

    def _strength_needed(self, peak: Peak, since_s: float | None) -> float:
        if since_s is None or since_s < 0:
            return thresholds.BEAT_CHANCE
        if since_s < thresholds.REFRACTORY_S:
            return math.inf
        share = since_s / self._usual.interval_s
        if share < thresholds.EARLY_SHARE and peak.vtach < thresholds.HINT_OF_VTACH_CHANCE:
            return thresholds.EARLY_BEAT_CHANCE
        return (
            thresholds.DUE_BEAT_CHANCE
            if thresholds.DUE_SHARES[0] < share < thresholds.DUE_SHARES[1]
            else thresholds.BEAT_CHANCE
        )

    def last(self, count: int) -> list[Heartbeat]:
        """Newest first."""
        return list(islice(reversed(self.recent), count))

    def heart_rate_bpm(self) -> float | None:
        """A mean of the last few seconds without the extremes. A median would flip about in bigeminy."""
        intervals_s: list[float] = []
        total_s = 0.0
        for interval_s in reversed(self._rate_intervals_s):
            intervals_s.append(interval_s)
            total_s += interval_s
            if total_s >= _RATE_SPAN_S and len(intervals_s) >= 4 and len(intervals_s) % 2 == 0:
                break
        if len(intervals_s) < 3:
            return None
        return 60 * (len(intervals_s) - 2) / (total_s - min(intervals_s) - max(intervals_s))
