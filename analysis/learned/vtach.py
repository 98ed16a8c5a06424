"""Ventricular tachycardia: five ventricular beats in a row at over 100 a minute."""

from collections.abc import Sequence
from itertools import islice, product
from typing import NamedTuple

from analysis import thresholds
from analysis.conditions import Persistence, Sign
from analysis.learned.beats import Heartbeat
from analysis.learned.scene import Scene
from analysis.types import Kind


class Run(NamedTuple):
    finding: str
    doubt: float
    rate_bpm: float | None

    @property
    def is_clean(self) -> bool:
        return self.doubt < thresholds.CLEAN_RUN_DOUBT


class VtachRule:
    def __init__(self) -> None:
        self._rule = Persistence(Kind.VTACH, raise_s=1, window_s=1, clear_s=thresholds.VTACH_CLEARS_S)
        self.holds = False
        self._unbroken_s = 0

    def read(self, scene: Scene, run: Run | None, *, in_fibrillation: bool) -> None:
        if in_fibrillation:
            run = None
        if run and not self.holds and self._is_overruled(scene, run):
            run = None
        elif run is None:
            self._unbroken_s = 0
        if run:
            self._rule.observe(scene.signs, met=True)
            reason = scene.explain(run.finding, is_clean=run.is_clean)
            scene.signs[Kind.VTACH], self.holds = (
                Sign(reason, value=run.rate_bpm and round(run.rate_bpm)),
                True,
            )
            return
        has_faded = scene.seconds[-1].vtach < thresholds.LINGERING_VTACH_CHANCE and scene.is_clean(1)
        self._rule.observe(scene.signs, met=False if in_fibrillation or has_faded else None)
        if Kind.VTACH in scene.signs:
            self.holds = False

    def _is_overruled(self, scene: Scene, run: Run) -> bool:
        if not run.is_clean and _finger_disagrees(scene):
            self._unbroken_s = 0
            scene.overrule(Kind.VTACH, scene.explain(run.finding, is_clean=False))
            return True
        self._unbroken_s += 1
        if self._unbroken_s < thresholds.USUAL_RUN_BELIEVED_AFTER_S and _is_usual_in_noise(scene):
            finding = f"{run.finding}, but shaped like the usual beats"
            scene.overrule(Kind.VTACH, scene.explain(finding, is_clean=False))
            return True
        return False


def find_run(scene: Scene) -> Run | None:
    return _ventricular_run(scene) or _early_run(scene) or _strange_run(scene) or _smooth_run(scene)


def _ventricular_run(scene: Scene) -> Run | None:
    train = scene.train
    if not any(beat.is_ventricular for beat in train.new):
        return None
    beats = train.last(thresholds.LONG_RUN_BEATS - 1 + len(train.new))
    for count, newest in product((thresholds.VTACH_BEATS, thresholds.LONG_RUN_BEATS), range(len(train.new))):
        run = beats[newest : newest + count]
        if len(run) == count and (rate_bpm := _rate_of_run_bpm(run)):
            return Run(
                f"{count} ventricular beats in a row at {rate_bpm:.0f} a minute", _doubt(run), rate_bpm
            )
    return None


def _rate_of_run_bpm(run: Sequence[Heartbeat]) -> float | None:
    if (
        sum(beat.peak.ventricular < thresholds.RUN_BEAT_CHANCE for beat in run)
        > thresholds.ODD_BEATS_IN_A_RUN
    ):
        return None
    intervals_s = [beat.interval_s or thresholds.VTACH_BREAK_S for beat in run[:-1]]
    rate_bpm = 60 * len(intervals_s) / sum(intervals_s)
    if rate_bpm <= thresholds.VTACH_BPM or max(intervals_s) >= thresholds.VTACH_BREAK_S:
        return None
    if _has_the_usual_shape(run):
        return None
    is_long = len(run) >= thresholds.LONG_RUN_BEATS
    chance = max(run[0].peak.vtach, run[1].peak.vtach)
    return rate_bpm if is_long or chance >= _doubt(run) + thresholds.SHORT_RUN_VTACH_CHANCE else None


def _early_run(scene: Scene) -> Run | None:
    now = scene.seconds[-1]
    if now.most_vtach < thresholds.EARLY_RUN_VTACH_CHANCE or now.vfib > thresholds.HARMLESS_VFIB_CHANCE:
        return None
    if scene.doubt(thresholds.RESTLESS_SPAN_S) > thresholds.EARLY_RUN_DOUBT:
        return None
    count = thresholds.EARLY_RUN_BEATS
    run = scene.train.last(count)
    if len(run) < count or not all(beat.is_ventricular for beat in run) or _has_the_usual_shape(run):
        return None
    rate_bpm = 60 * (count - 1) / sum(beat.interval_s or thresholds.VTACH_BREAK_S for beat in run[:-1])
    finding = f"A run of ventricular beats at {rate_bpm:.0f} a minute"
    return Run(finding, _doubt(run), rate_bpm) if rate_bpm > thresholds.VTACH_BPM else None


def _strange_run(scene: Scene) -> Run | None:
    count = thresholds.LONG_RUN_BEATS
    beats, longest_s = scene.train.recent, (count - 1) * 60 / thresholds.STRANGE_RUN_BPM
    if not scene.train.new or len(beats) < count or not 0 < beats[-1].t_s - beats[-count].t_s < longest_s:
        return None
    run = scene.train.last(count)
    strange_count = sum(beat.peak.likeness < thresholds.STRANGE_LIKENESS for beat in run)
    if strange_count < count - thresholds.ODD_BEATS_IN_A_RUN or _doubt(run) >= thresholds.STRANGE_RUN_DOUBT:
        return None
    rate_bpm = 60 * (count - 1) / (run[0].t_s - run[-1].t_s)
    finding = f"{count} beats at {rate_bpm:.0f} a minute, unlike this patient's usual ones"
    return Run(finding, _doubt(run), rate_bpm)


def _smooth_run(scene: Scene) -> Run | None:
    span_s = thresholds.SMOOTH_VTACH_S
    if scene.seconds[-1].vtach <= thresholds.SMOOTH_VTACH_CHANCE:
        return None
    if (
        sum(
            second.vtach > thresholds.SMOOTH_VTACH_CHANCE
            for second in islice(reversed(scene.seconds), span_s)
        )
        < span_s
    ):
        return None
    return Run(f"Fast, wide waves for {span_s} s or more", scene.doubt(span_s), None)


def _has_the_usual_shape(run: Sequence[Heartbeat]) -> bool:
    return 2 * sum(beat.peak.likeness > thresholds.SUPRAVENTRICULAR_LIKENESS for beat in run) > len(run)


def _is_usual_in_noise(scene: Scene) -> bool:
    if scene.doubt(thresholds.RESTLESS_SPAN_S) < thresholds.RESTLESS_DOUBT:
        return False
    run = scene.train.last(thresholds.VTACH_BEATS)
    return 2 * sum(beat.peak.likeness > thresholds.USUAL_LIKENESS for beat in run) > thresholds.VTACH_BEATS


def _doubt(run: Sequence[Heartbeat]) -> float:
    return sum(beat.peak.doubt for beat in run) / len(run)


def _finger_disagrees(scene: Scene) -> bool:
    pulse_bpm = scene.finger.rate_bpm
    return pulse_bpm is not None and pulse_bpm < thresholds.PULSE_UNDER_VTACH_BPM and scene.finger.is_steady()
