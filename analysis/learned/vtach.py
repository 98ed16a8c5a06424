"""Ventricular tachycardia: five ventricular beats in a row at over 100 a minute."""

from collections.abc import Sequence
from itertools import pairwise, product

from analysis.conditions import Persistence, Sign
from analysis.learned.beats import Heartbeat
from analysis.learned.scene import Scene
from analysis.types import Kind

_BEATS, _LONG_RUN_BEATS = 5, 10
_SLOWEST_MEAN_INTERVAL_S = 0.6
_LONGEST_INTERVAL_S = 0.8
_VENTRICULAR = 0.6
_RUN, _LINGERING_RUN, _SURE_RUN = 0.1, 0.3, 0.75
_CLEAN_DOUBT = 0.3
_RESTLESS_DOUBT, _USUAL_LIKENESS, _BELIEVED_ANYWAY_S = 0.1, 0.45, 5
_STRANGE_RUN_BPM, _STRANGE_LIKENESS, _STRANGE_DOUBT = 130, 0.3, 0.35


class VtachRule:
    def __init__(self) -> None:
        self._rule = Persistence(Kind.VTACH, raise_s=1, window_s=1, clear_s=8)
        self.holds = False
        self._unbroken_s = 0

    def read(self, scene: Scene, *, in_fibrillation: bool) -> None:
        finding, is_clean = (None, False) if in_fibrillation else _find(scene)
        if finding and not is_clean and not self.holds and _finger_disagrees(scene):
            scene.overrule(Kind.VTACH, scene.explain(finding, is_clean=False))
            finding = None
        self._unbroken_s = self._unbroken_s + 1 if finding else 0
        if finding and not self.holds and self._unbroken_s < _BELIEVED_ANYWAY_S and _is_usual_in_noise(scene):
            scene.overrule(
                Kind.VTACH, scene.explain(f"{finding}, but shaped like the usual beats", is_clean=False)
            )
            finding = None
        is_over = in_fibrillation or (scene.seconds[-1].vtach < _LINGERING_RUN and scene.is_clean(1))
        if self._rule.observe(scene.signs, met=True if finding else False if is_over else None) and finding:
            scene.signs[Kind.VTACH], self.holds = Sign(scene.explain(finding, is_clean=is_clean)), True
        elif Kind.VTACH in scene.signs:
            self.holds = False


def _find(scene: Scene) -> tuple[str | None, bool]:
    train = scene.train
    if any(beat.is_ventricular for beat in train.new):
        beats = train.last(_LONG_RUN_BEATS - 1 + len(train.new))
        for count, newest in product((_BEATS, _LONG_RUN_BEATS), range(len(train.new))):
            run = beats[newest : newest + count]
            if len(run) == count and (rate_bpm := _rate_of_run_bpm(run)):
                finding = f"{count} ventricular beats in a row at {rate_bpm:.0f} a minute"
                return finding, _doubt(run) < _CLEAN_DOUBT
    if rate_bpm := _rate_of_strange_run_bpm(train.last(_LONG_RUN_BEATS)) if train.new else None:
        finding = f"{_LONG_RUN_BEATS} beats at {rate_bpm:.0f} a minute, unlike this patient's usual ones"
        return finding, scene.doubt(4) < _CLEAN_DOUBT
    # Some tachycardias are too smooth for each beat to be picked out.
    if len(scene.seconds) >= 2 and min(scene.seconds[-1].vtach, scene.seconds[-2].vtach) > _SURE_RUN:
        return "Fast, wide waves for 2 s or more", scene.doubt(2) < _CLEAN_DOUBT
    return None, False


def _rate_of_run_bpm(run: Sequence[Heartbeat]) -> float | None:
    """One beat may look otherwise, as a fusion beat does. In noise a short run needs more evidence."""
    if sum(beat.ventricular < _VENTRICULAR for beat in run) > 1:
        return None
    intervals_s = [beat.interval_s or _LONGEST_INTERVAL_S for beat in run[:-1]]
    mean_interval_s = sum(intervals_s) / len(intervals_s)
    if mean_interval_s >= _SLOWEST_MEAN_INTERVAL_S or max(intervals_s) >= _LONGEST_INTERVAL_S:
        return None
    needed = _doubt(run) + _RUN if len(run) < _LONG_RUN_BEATS else 0.0
    return 60 / mean_interval_s if max(run[0].peak.vtach, run[1].peak.vtach) >= needed else None


def _rate_of_strange_run_bpm(run: Sequence[Heartbeat]) -> float | None:
    """The network may not know a shape as ventricular, but a fast run of strange beats counts as such."""
    if (
        len(run) < _LONG_RUN_BEATS
        or not 0 < run[0].t_s - run[-1].t_s < (len(run) - 1) * 60 / _STRANGE_RUN_BPM
    ):
        return None
    if (
        sum(beat.peak.likeness < _STRANGE_LIKENESS for beat in run) < len(run) - 1
        or _doubt(run) >= _STRANGE_DOUBT
    ):
        return None
    return 60 * (len(run) - 1) / (run[0].t_s - run[-1].t_s)


def _is_usual_in_noise(scene: Scene) -> bool:
    """Movement widens normal beats in the network's eyes, but leaves them like the patient's usual ones."""
    if scene.doubt(8) < _RESTLESS_DOUBT:
        return False
    return sum(beat.peak.likeness > _USUAL_LIKENESS for beat in scene.train.last(_BEATS)) > _BEATS / 2


def _doubt(run: Sequence[Heartbeat]) -> float:
    return sum(beat.peak.doubt for beat in run) / len(run)


def _finger_disagrees(scene: Scene) -> bool:
    """Whether full, even pulses went on through the last seconds, slower than any tachycardia."""
    pulses = scene.pulses
    if pulses is None or not pulses.pulsing_now or pulses.rate_bpm is None:
        return False
    recent = [
        pair for pair in zip(pulses.times_s, pulses.strengths, strict=True) if pair[0] > scene.end_s - 6
    ]
    if len(recent) < 4:
        return False
    intervals_s = [later[0] - earlier[0] for earlier, later in pairwise(recent)]
    is_even = max(intervals_s) < 1.3 * min(intervals_s) and min(strength for _, strength in recent) > 0.6
    return is_even and pulses.rate_bpm < 110
