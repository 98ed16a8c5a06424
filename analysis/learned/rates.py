"""Bradycardia and tachycardia, plain and extreme."""

from collections.abc import Sequence

from analysis.conditions import Persistence, Sign
from analysis.learned.beats import Heartbeat
from analysis.learned.scene import Scene
from analysis.rules import RateLimits
from analysis.types import Kind

_SLOW_BEATS, _FAST_BEATS = 5, 17
# A run that starts late in its window, or wavers about the limit, counts if the last three quarters are
# beyond the limit and the whole is within this share of it.
_TOLERANCE = 0.1
_HYSTERESIS_BPM = 5


class RateRules:
    def __init__(self) -> None:
        self._plain = RateLimits(Kind.BRADYCARDIA, Kind.TACHYCARDIA, subject="The heart rate")
        self._slow = Persistence(Kind.EXTREME_BRADYCARDIA, raise_s=1, window_s=1, clear_s=10)
        self._fast = Persistence(Kind.EXTREME_TACHYCARDIA, raise_s=1, window_s=1, clear_s=10)

    def read(self, scene: Scene, rate_bpm: float | None) -> None:
        self._plain.observe(scene.signs, rate_bpm, scene.limits)
        low_bpm, high_bpm = scene.limits.extreme_rate_low_bpm, scene.limits.extreme_rate_high_bpm
        for rule, count, side, limit_bpm, word in (
            (self._slow, _SLOW_BEATS, -1, low_bpm, "under"),
            (self._fast, _FAST_BEATS, 1, high_bpm, "over"),
        ):
            run = _extreme_run(scene, count, side, limit_bpm)
            if run is None:
                borderline = rate_bpm is not None and side * (rate_bpm - limit_bpm) > -_HYSTERESIS_BPM
                rule.observe(scene.signs, met=None if rate_bpm is None else False, borderline=borderline)
                continue
            beats, run_bpm = run
            finding = f"{beats} beats at {run_bpm:.0f} a minute, {word} {limit_bpm}"
            if _finger_disagrees(scene, run_bpm, side, limit_bpm, count):
                scene.overrule(rule.kind, scene.explain(finding))
            elif rule.observe(scene.signs, met=True):
                scene.signs[rule.kind] = Sign(scene.explain(finding))


def _extreme_run(scene: Scene, count: int, side: int, limit_bpm: int) -> tuple[int, float] | None:
    """Return the length and rate of a run of beats beyond the limit that ended in this second, if one did."""
    beats = scene.train.recent
    for last in range(len(beats) - 1, max(len(beats) - len(scene.train.new), count - 1) - 1, -1):
        if side * (_rate_bpm(beats, last, count - 1) - limit_bpm) <= -_TOLERANCE * limit_bpm:
            continue
        lengths = (count - 1, (count - 1) * 3 // 4)
        length = next((n for n in lengths if side * (round(_rate_bpm(beats, last, n)) - limit_bpm) > 0), None)
        run = [beats[last - back] for back in range(count - 1)]
        intervals_s = sorted(beat.interval_s for beat in run if beat.interval_s is not None)
        if length is None or len(intervals_s) < len(run) or sum(b.is_trusted for b in run) < 0.75 * len(run):
            continue
        # One long pause does not make a slow rhythm, nor a burst of false beats a fast one.
        usual_bpm = 60 / intervals_s[len(intervals_s) // 2]
        if side * (usual_bpm - limit_bpm) > -_TOLERANCE * limit_bpm / 2 and (side > 0 or scene.is_clean(6)):
            return length + 1, _rate_bpm(beats, last, length)
    return None


def _rate_bpm(beats: Sequence[Heartbeat], last: int, intervals: int) -> float:
    return 60 * intervals / max(beats[last].t_s - beats[last - intervals].t_s, 1e-3)


def _finger_disagrees(scene: Scene, run_bpm: float, side: int, limit_bpm: int, count: int) -> bool:
    """A fast beat may give no pulse, so the finger overrules a fast rate only in noise."""
    pulse_bpm = scene.pulses.rate_bpm if scene.pulses else None
    if pulse_bpm is None:
        return False
    if side < 0:
        return pulse_bpm > max(1.6 * run_bpm, limit_bpm + 15)
    return pulse_bpm < 0.7 * run_bpm and not scene.is_clean(min(count, 6))
