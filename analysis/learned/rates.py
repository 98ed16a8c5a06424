"""Bradycardia and tachycardia, plain and extreme."""

from collections.abc import Sequence

from analysis import thresholds
from analysis.conditions import Persistence, Sign
from analysis.learned.beats import Heartbeat
from analysis.learned.effort import Effort
from analysis.learned.scene import Scene
from analysis.rules import RateLimits
from analysis.types import Kind


class RateRules:
    def __init__(self) -> None:
        # The ECG shows an extreme rate that the finger denies.
        self.is_in_dispute = False
        self._plain = RateLimits(Kind.BRADYCARDIA, Kind.TACHYCARDIA, subject="The heart rate")
        self._slow, self._fast = (
            Persistence(kind, raise_s=1, window_s=1, clear_s=thresholds.EXTREME_RATE_CLEARS_S)
            for kind in (Kind.EXTREME_BRADYCARDIA, Kind.EXTREME_TACHYCARDIA)
        )
        self._effort = Effort()

    def read(self, scene: Scene, rate_bpm: float | None) -> None:
        self._plain.observe(scene.signs, rate_bpm, scene.limits)
        self._effort.observe(scene, rate_bpm)
        self.is_in_dispute = False
        low_bpm, high_bpm = scene.limits.extreme_rate_low_bpm, scene.limits.extreme_rate_high_bpm
        for rule, count, side, limit_bpm, word in (
            (self._slow, thresholds.SLOW_RUN_BEATS, -1, low_bpm, "under"),
            (self._fast, thresholds.FAST_RUN_BEATS, 1, high_bpm, "over"),
        ):
            run = _extreme_run(scene, count, side, limit_bpm)
            if run is None and side > 0:
                run = _very_fast_run(scene, limit_bpm)
            if run is None:
                margin_bpm = thresholds.EXTREME_RATE_MARGIN_BPM
                borderline = rate_bpm is not None and side * (rate_bpm - limit_bpm) > -margin_bpm
                rule.observe(scene.signs, met=None if rate_bpm is None else False, borderline=borderline)
                continue
            beats, run_bpm = run
            finding = f"{beats} beats at {run_bpm:.0f} a minute, {word} {limit_bpm}"
            if _finger_disagrees(scene, run_bpm, side, limit_bpm):
                self.is_in_dispute = True
                scene.overrule(rule.kind, scene.explain(finding))
            elif side > 0 and self._effort.explains(scene, run_bpm):
                scene.overrule(rule.kind, scene.explain(f"{finding}, reached gradually while moving"))
            elif rule.observe(scene.signs, met=True):
                scene.signs[rule.kind] = Sign(scene.explain(finding), value=round(run_bpm))


def _extreme_run(scene: Scene, count: int, side: int, limit_bpm: int) -> tuple[int, float] | None:
    """Return the length and rate of a run of beats beyond the limit that ended in this second, if one did."""
    beats, tolerance_bpm = scene.train.recent, thresholds.RUN_TOLERANCE_SHARE * limit_bpm
    for last in range(len(beats) - 1, max(len(beats) - len(scene.train.new), count - 1) - 1, -1):
        if side * (_rate_bpm(beats, last, count - 1) - limit_bpm) <= -tolerance_bpm:
            continue
        lengths = (count - 1, int((count - 1) * thresholds.RUN_LAST_SHARE))
        length = next((n for n in lengths if side * (round(_rate_bpm(beats, last, n)) - limit_bpm) > 0), None)
        run = [beats[last - back] for back in range(count - 1)]
        intervals_s = sorted(beat.interval_s for beat in run if beat.interval_s is not None)
        is_trusted = sum(beat.is_trusted for beat in run) >= thresholds.RUN_TRUSTED_SHARE * len(run)
        if length is None or len(intervals_s) < len(run) or not is_trusted:
            continue
        # One long pause does not make a slow rhythm, nor a burst of false beats a fast one.
        usual_bpm = 60 / intervals_s[len(intervals_s) // 2]
        is_clean_enough = side > 0 or scene.is_clean(thresholds.SLOW_RUN_CLEAN_S)
        if side * (usual_bpm - limit_bpm) > -tolerance_bpm / 2 and is_clean_enough:
            return length + 1, _rate_bpm(beats, last, length)
    return None


def _very_fast_run(scene: Scene, limit_bpm: int) -> tuple[int, float] | None:
    beats, count = scene.train.recent, thresholds.VERY_FAST_RUN_BEATS
    if not scene.train.new or len(beats) < count:
        return None
    rate_bpm = _rate_bpm(beats, len(beats) - 1, count - 1)
    if rate_bpm <= thresholds.VERY_FAST_RATIO * limit_bpm:
        return None
    run = scene.train.last(count - 1)
    is_sound = all(beat.interval_s and beat.peak.doubt < thresholds.CLEAN_DOUBT for beat in run)
    return (count, rate_bpm) if is_sound else None


def _rate_bpm(beats: Sequence[Heartbeat], last: int, intervals: int) -> float:
    return 60 * intervals / max(beats[last].t_s - beats[last - intervals].t_s, 1e-3)


def _finger_disagrees(scene: Scene, run_bpm: float, side: int, limit_bpm: int) -> bool:
    pulse_bpm = scene.finger.rate_bpm
    if pulse_bpm is None:
        return False
    if side < 0:
        is_well_over_the_limit = pulse_bpm > limit_bpm + thresholds.PULSE_OVER_SLOW_LIMIT_BPM
        return is_well_over_the_limit and pulse_bpm > thresholds.PULSE_OVER_SLOW_RUN_RATIO * run_bpm
    return (
        pulse_bpm < min(thresholds.PULSE_UNDER_FAST_RUN_RATIO * run_bpm, limit_bpm)
        and scene.finger.is_steady()
    )
