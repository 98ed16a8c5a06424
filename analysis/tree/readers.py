"""How each profile reads the tree: what counts as evidence, and when an outcome becomes an alarm."""

from dataclasses import dataclass
from itertools import islice

from analysis.conditions import Persistence, Sign, Signs
from analysis.rules import RateLimits
from analysis.tree.beats import BeatHistory, Complex
from analysis.tree.rhythm import VOTE_S, VTACH_RATE_BPM, Evidence, Outcome, Vote, decide
from analysis.tree.waveform import Waveform
from analysis.types import Kind, Limits

_NO_BEAT_S = 3
_ASYSTOLE_S = 4
_LOW_SKEWNESS, _NORMAL_SKEWNESS = 0.5, 1.0
_SMALLEST_FIBRILLATION_MV = 0.12
_FLUTTER_HZ = 4.1
_VTACH_BEATS = 5
_EXTREME_BRADYCARDIA_BEATS = 5
_EXTREME_TACHYCARDIA_BEATS = 17
_REASONS = {
    Outcome.ASYSTOLE: "No beat has been found for most of the last {vote_s} s.",
    Outcome.VFIB: "The ECG swings up and down with no distinct beats.",
    Outcome.VTACH: "Wide beats are coming at over 100 a minute.",
    Outcome.NOISY: "Artefacts have hidden the beats for most of the last {vote_s} s.",
    Outcome.IRREGULAR: "The time between beats varies by more than 0.4 s.",
    Outcome.TACHYCARDIA: "The heart rate has been over {limits.rate_high_bpm} for most of {vote_s} s.",
    Outcome.BRADYCARDIA: "The heart rate has been under {limits.rate_low_bpm} for most of {vote_s} s.",
}


@dataclass(frozen=True, slots=True)
class Observation:
    waveform: Waveform
    history: BeatHistory
    new_beats: int
    artefacts: int  # In the last 2 s.
    no_beat_s: float  # Of signal that was really seen.
    limits: Limits

    def last(self, count: int) -> list[Complex]:
        return list(islice(reversed(self.history.recent), count))

    def heart_rate_bpm(self, longest_pause_s: float) -> float | None:
        return self.history.heart_rate_bpm() if self.no_beat_s < longest_pause_s else None


@dataclass(frozen=True, slots=True)
class Diagnosis:
    rhythm: Outcome | None
    heart_rate_bpm: float | None
    signs: Signs


def _sign(outcome: Outcome, limits: Limits) -> Sign:
    return Sign(_REASONS[outcome].format(vote_s=VOTE_S, limits=limits))


class ClassicReader:
    """The rules of 2009: whatever wins the vote is the alarm."""

    def __init__(self) -> None:
        self._vote = Vote()
        self._low_skewness: bool | None = None

    def read(self, seen: Observation) -> Diagnosis:
        skewness = seen.waveform.skewness
        limit = {None: 0.75, True: _NORMAL_SKEWNESS, False: _LOW_SKEWNESS}[self._low_skewness]
        self._low_skewness = skewness < limit
        wide = sum(beat.wide for beat in seen.last(5)) >= 3
        rate_bpm = seen.heart_rate_bpm(_NO_BEAT_S)
        evidence = Evidence(
            asystole=seen.no_beat_s >= _NO_BEAT_S and not seen.artefacts,
            fibrillating=self._low_skewness and (seen.artefacts > 0 or wide or seen.no_beat_s >= 2),
            artefacts=seen.artefacts > 0,
            ventricular=wide,
            heart_rate_bpm=rate_bpm,
            irregularity_s=seen.history.irregularity_s(),
        )
        winner = self._vote.cast(decide(evidence, seen.limits))
        signs: Signs = {}
        if winner is not None and self._vote.has_quorum:
            signs = {Kind(o): _sign(o, seen.limits) if o is winner else None for o in _REASONS}
        return Diagnosis(winner, rate_bpm, signs)


class DefaultReader:
    """The same tree on stricter evidence. Dangerous rhythms do not wait for the vote."""

    def __init__(self) -> None:
        self._vote = Vote()
        self._asystole = Persistence(Kind.ASYSTOLE, raise_s=1, window_s=1, clear_s=3)
        self._swings = Persistence(Kind.VFIB, raise_s=4, window_s=6, clear_s=8)
        self._vfib = Persistence(Kind.VFIB, raise_s=4, window_s=6, clear_s=8)
        self._vtach = Persistence(Kind.VTACH, raise_s=1, window_s=1, clear_s=8)
        self._noisy = Persistence(Kind.NOISY, raise_s=10, window_s=15, clear_s=10)
        self._irregular = Persistence(Kind.IRREGULAR, raise_s=10, window_s=15, clear_s=30)
        self._very_slow = Persistence(Kind.EXTREME_BRADYCARDIA, raise_s=1, window_s=1, clear_s=10)
        self._very_fast = Persistence(Kind.EXTREME_TACHYCARDIA, raise_s=1, window_s=1, clear_s=10)
        self._rate = RateLimits(Kind.BRADYCARDIA, Kind.TACHYCARDIA, subject="The heart rate")
        self._lethal: Outcome | None = None

    def read(self, seen: Observation) -> Diagnosis:
        # Some tachycardias are too smooth for a slope detector, but repeat as no fibrillation does.
        swinging = _swinging(seen.waveform)
        smooth_vtach = swinging and _monomorphic(seen.waveform)
        lasting = self._swings.observe({}, met=swinging)
        run = _ventricular_run(seen) or (smooth_vtach and lasting)
        rate_bpm = seen.heart_rate_bpm(_ASYSTOLE_S)
        if smooth_vtach and rate_bpm is not None and rate_bpm < 0.75 * 60 * seen.waveform.dominant_hz:
            rate_bpm = None  # The detector is missing waves.
        evidence = Evidence(
            asystole=seen.no_beat_s >= _ASYSTOLE_S and not swinging and not seen.artefacts,
            fibrillating=swinging and not smooth_vtach,
            artefacts=seen.artefacts > 0 and not run,
            ventricular=run,
            heart_rate_bpm=rate_bpm,
            irregularity_s=seen.history.irregularity_s(),
        )
        outcome = Outcome.VTACH if smooth_vtach else decide(evidence, seen.limits)
        winner = self._vote.cast(outcome)
        signs: Signs = {}
        self._read_lethal(signs, seen, outcome, run=run)
        if self._lethal is not None:
            winner = self._lethal
        elif winner in (Outcome.ASYSTOLE, Outcome.VFIB, Outcome.VTACH):
            winner = outcome if outcome not in (Outcome.VFIB, Outcome.VTACH) else None
        for rule, voted in ((self._noisy, Outcome.NOISY), (self._irregular, Outcome.IRREGULAR)):
            if rule.observe(signs, met=None if winner is None else winner is voted):
                signs[rule.kind] = _sign(voted, seen.limits)
        readable = winner not in (Outcome.NOISY, Outcome.VFIB, Outcome.ASYSTOLE)
        rate_bpm = rate_bpm if readable else None
        self._rate.observe(signs, rate_bpm, seen.limits)
        if rate_bpm is not None:
            self._read_extreme_rates(signs, seen, rate_bpm)
        return Diagnosis(winner, rate_bpm, signs)

    def _read_lethal(self, signs: Signs, seen: Observation, outcome: Outcome | None, *, run: bool) -> None:
        # Only beats prove that an arrest is over: noise does not.
        beating = outcome not in (None, Outcome.NOISY, Outcome.ASYSTOLE, Outcome.VFIB)
        ended = outcome not in (None, Outcome.NOISY, Outcome.VFIB, Outcome.VTACH) and not run
        for rule, lethal, met, over in (
            (self._vtach, Outcome.VTACH, run and self._lethal is not Outcome.VFIB, ended),
            (self._vfib, Outcome.VFIB, outcome is Outcome.VFIB, ended),
            (self._asystole, Outcome.ASYSTOLE, outcome is Outcome.ASYSTOLE, beating),
        ):
            if rule.observe(signs, met=met if met or over else None):
                self._lethal = lethal
                signs[rule.kind] = Sign(_lethal_reason(lethal, seen))
            elif rule.kind in signs and self._lethal is lethal:
                self._lethal = None

    def _read_extreme_rates(self, signs: Signs, seen: Observation, rate_bpm: float) -> None:
        low_bpm, high_bpm = seen.limits.extreme_rate_low_bpm, seen.limits.extreme_rate_high_bpm
        # Five beats span four intervals.
        slow = [beat.interval_s or 0 for beat in seen.last(_EXTREME_BRADYCARDIA_BEATS - 1)]
        met = len(slow) == _EXTREME_BRADYCARDIA_BEATS - 1 and min(slow) * low_bpm > 60
        if self._very_slow.observe(signs, met=met, borderline=rate_bpm < low_bpm + 5):
            signs[Kind.EXTREME_BRADYCARDIA] = Sign(
                f"Five beats came at {60 * len(slow) / sum(slow):.0f} a minute, under {low_bpm}."
            )
        fast = [beat.interval_s for beat in seen.last(_EXTREME_TACHYCARDIA_BEATS - 1) if beat.interval_s]
        met = (
            len(fast) == _EXTREME_TACHYCARDIA_BEATS - 1
            and min(round(rate_bpm), round(60 * len(fast) / sum(fast))) > high_bpm
            and sum(interval_s * high_bpm < 60 for interval_s in fast) >= 0.75 * len(fast)
        )
        if self._very_fast.observe(signs, met=met, borderline=rate_bpm > high_bpm - 5):
            signs[Kind.EXTREME_TACHYCARDIA] = Sign(
                f"17 beats came at {60 * len(fast) / sum(fast):.0f} a minute, over {high_bpm}."
            )


def _swinging(waveform: Waveform) -> bool:
    """Whether the ECG never rests and has no narrow complexes. Skewness alone would include running."""
    if waveform.span_mv < _SMALLEST_FIBRILLATION_MV or waveform.skewness >= _NORMAL_SKEWNESS:
        return False
    # The more of the power lies where fibrillation's does, the more sharp detail is let pass.
    sharpness = waveform.slope_kurtosis + 25 * waveform.sharp_share
    if waveform.fibrillation_share > 0.75 and waveform.kurtosis < 3.5 and waveform.sharp_share < 0.125:
        return sharpness < 8.0
    if waveform.fibrillation_share > 0.5:
        return waveform.kurtosis < 4.5 and sharpness < 5.5
    return _monomorphic(waveform) and waveform.kurtosis < 2.5 and sharpness < 5.5


def _monomorphic(waveform: Waveform) -> bool:
    return waveform.periodicity > 0.85 and waveform.dominant_hz < _FLUTTER_HZ


def _ventricular_run(seen: Observation) -> bool:
    """Whether five ventricular beats in a row, at over 100 a minute, ended in this second."""
    length = 0
    for beat in seen.last(_VTACH_BEATS + seen.new_beats - 1) if seen.new_beats else ():
        length = length + 1 if beat.ventricular else 0
        if length == _VTACH_BEATS:
            return True
        if not (beat.alike and beat.interval_s and beat.interval_s * VTACH_RATE_BPM < 60):
            length = 0
    return False


def _lethal_reason(outcome: Outcome, seen: Observation) -> str:
    if outcome is Outcome.ASYSTOLE:
        return f"No beat for {int(seen.no_beat_s)} s, with the electrodes on."
    if outcome is Outcome.VTACH:
        return "Five or more wide beats in a row came at over 100 a minute."
    return _REASONS[outcome]
