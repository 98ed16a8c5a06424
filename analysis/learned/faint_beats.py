"""Beats that noise has all but hidden. They are listed, but no rate or alarm rests on them.

A list is best with its misses and inventions in balance, whereas an invented beat would put off an asystole.
"""

from analysis import thresholds
from analysis.learned.beats import BeatTrain
from analysis.learned.evidence import Evidence
from analysis.learned.usual_interval import UsualInterval

# Slow, so that the rate from before a burst of noise carries through it.
_FOLLOWING = 1 / 16
# A stronger peak within this share of an interval is the beat, and the faint one is not.
_RIVAL_SHARE = 0.5


class FaintBeats:
    def __init__(self) -> None:
        self._last_s = self._last_firm_s = -float("inf")
        self._usual = UsualInterval(_FOLLOWING)

    def find_s(self, evidence: Evidence, train: BeatTrain, start_s: float) -> list[float]:
        """Return the times of this second's peaks that the train rejected, but that fit its rhythm."""
        if len(train.new) == len(evidence.peaks) and not evidence.hints:
            for beat in train.new:
                self._follow(beat.t_s, is_firm=True)
            return []
        peaks = sorted((*evidence.peaks, *evidence.hints), key=lambda peak: peak.offset_s)
        found_s = []
        for peak in peaks:
            t_s, reach_s = start_s + peak.offset_s, _RIVAL_SHARE * self._usual.interval_s
            if any(peak is beat.peak for beat in train.new):
                self._follow(t_s, is_firm=True)
            elif (
                peak.doubt > thresholds.CLEAN_DOUBT
                and peak.vfib < thresholds.PERHAPS_VFIB_CHANCE
                and self._is_due(t_s)
                and not any(
                    0 < p.offset_s - peak.offset_s < reach_s and p.strength > peak.strength for p in peaks
                )
            ):
                self._follow(t_s, is_firm=False)
                found_s.append(t_s)
        return found_s

    def _is_due(self, t_s: float) -> bool:
        soonest_s = max(thresholds.REFRACTORY_S, thresholds.EARLY_SHARE * self._usual.interval_s)
        return self._last_s + soonest_s < t_s < self._last_firm_s + thresholds.BEATING_INTERVAL_S

    def _follow(self, t_s: float, *, is_firm: bool) -> None:
        self._usual.follow(t_s - self._last_s)
        self._last_s = t_s
        if is_firm:
            self._last_firm_s = t_s
