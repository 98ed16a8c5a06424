"""Ventricular fibrillation, as the ECG alone shows it."""

from analysis import thresholds
from analysis.conditions import Persistence, Sign
from analysis.learned.evidence import Evidence
from analysis.learned.scene import Scene
from analysis.types import Kind


class FibrillationRule:
    def __init__(self) -> None:
        self._rule = Persistence(Kind.VFIB, raise_s=1, window_s=1, clear_s=thresholds.VFIB_CLEARS_S)
        self._evidence = 0.0

    def read(self, scene: Scene, *, in_vtach: bool, has_run: bool) -> Sign | None:
        now, most = scene.seconds[-1], thresholds.MOST_VFIB_EVIDENCE_PER_S
        gain = min(_gain_during_vtach(now) if in_vtach else _gain(now), most)
        self._evidence = min(max(self._evidence + gain, 0.0), thresholds.ENOUGH_VFIB_EVIDENCE + most)
        if has_run and not in_vtach and now.vfib > thresholds.RUN_IS_VFIB_CHANCE:
            self._evidence = max(self._evidence, thresholds.ENOUGH_VFIB_EVIDENCE)
        if not self._rule.observe(scene.signs, met=self._holds(scene)):
            return None
        reason = scene.explain("Chaotic waves in place of beats")
        return Sign(reason, certain=now.vfib > thresholds.CERTAIN_VFIB_CHANCE)

    def _holds(self, scene: Scene) -> bool | None:
        if scene.seconds[-1].vfib > thresholds.HARMLESS_VFIB_CHANCE:
            return True if self._evidence >= thresholds.ENOUGH_VFIB_EVIDENCE else None
        # Only beats or a flat line prove that fibrillation is over: noise does not.
        return False if scene.is_clean(1) else None


def _gain(now: Evidence) -> float:
    harmless = max(thresholds.HARMLESS_VFIB_CHANCE, thresholds.HARMLESS_VFIB_PER_DOUBT * now.doubt)
    return now.vfib + thresholds.VTACH_SHARE_OF_VFIB * now.vtach - harmless


def _gain_during_vtach(now: Evidence) -> float:
    distinct_count = sum(peak.strength > thresholds.DISTINCT_BEAT_CHANCE for peak in now.peaks)
    has_beats = distinct_count >= thresholds.DISTINCT_BEATS_PER_S
    return now.vfib - (thresholds.CERTAIN_VFIB_CHANCE if has_beats else thresholds.SURE_VFIB_CHANCE)
