"""Raises asystole, pause and ventricular fibrillation, unless the wearer's own pulse overrules them."""

from analysis import thresholds
from analysis.conditions import Persistence, Sign
from analysis.learned.fibrillation import FibrillationRule
from analysis.learned.scene import Scene
from analysis.learned.silence import Silence, measure_silence
from analysis.types import Kind


class ArrestRules:
    """`rhythm` is the arrest that holds, or MISMATCH while the finger overrules one."""

    def __init__(self) -> None:
        self.rhythm: Kind | None = None
        self._fibrillation = FibrillationRule()
        self._asystole = Persistence(
            Kind.ASYSTOLE, raise_s=1, window_s=1, clear_s=thresholds.ASYSTOLE_CLEARS_S
        )
        self._pause = Persistence(Kind.PAUSE, raise_s=1, window_s=1, clear_s=thresholds.PAUSE_CLEARS_S)
        self._mismatch = Persistence(
            Kind.MISMATCH,
            raise_s=thresholds.OVERRULED_ARREST_CALLS_S,
            window_s=thresholds.OVERRULED_ARREST_SPAN_S,
            clear_s=thresholds.MISMATCH_CLEARS_S,
        )

    def read(self, scene: Scene, *, in_vtach: bool, has_run: bool) -> None:
        overruled = None
        if sign := self._fibrillation.read(scene, in_vtach=in_vtach, has_run=has_run):
            overruled = self._raise(scene, Kind.VFIB, sign, has_pulse=scene.finger.is_pulsing)
        if overruled is None:
            silence = measure_silence(scene)
            self._read_pause(scene, silence)
            overruled = self._read_asystole(scene, silence)
        self._follow_overruling(scene, overruled)

    def _read_pause(self, scene: Scene, silence: Silence | None) -> None:
        if silence is None or not silence.is_pause or self.rhythm is Kind.ASYSTOLE:
            self._pause.observe(scene.signs, met=False)
        elif scene.finger.went_on_through(silence.length_s):
            scene.overrule(Kind.PAUSE, scene.explain(f"No beat seen for {silence.length_s:.1f} s"))
            self._pause.observe(scene.signs, met=False)
        elif self._pause.observe(scene.signs, met=True):
            reason = scene.explain(f"{silence.length_s:.1f} s between two beats", is_clean=True)
            scene.signs[Kind.PAUSE] = Sign(reason, value=round(silence.length_s, 1), is_new_event=True)

    def _read_asystole(self, scene: Scene, silence: Silence | None) -> Sign | None:
        has_other_alarm = self.rhythm is not None and self.rhythm is not Kind.MISMATCH
        if silence is None or not silence.is_asystole(has_other_alarm=has_other_alarm):
            is_over = scene.train.is_beating() or self.rhythm is Kind.VFIB
            self._asystole.observe(scene.signs, met=False if is_over else None)
            if (
                silence
                and silence.has_ended
                and silence.is_quiet
                and silence.length_s >= thresholds.ASYSTOLE_S
            ):
                scene.overrule(Kind.ASYSTOLE, _describe(scene, silence).reason)
            return None
        self._asystole.observe(scene.signs, met=True)
        finger = scene.finger
        has_pulse = finger.went_on_through(silence.length_s) if silence.has_ended else finger.is_pulsing
        return self._raise(scene, Kind.ASYSTOLE, _describe(scene, silence), has_pulse=has_pulse)

    def _raise(self, scene: Scene, kind: Kind, sign: Sign, *, has_pulse: bool) -> Sign | None:
        """Return the sign if it is overruled. A pulse never takes back an alarm that has been raised."""
        if has_pulse and self.rhythm is not kind:
            scene.overrule(kind, sign.reason)
            return sign
        scene.signs[kind], self.rhythm = sign, kind
        return None

    def _follow_overruling(self, scene: Scene, overruled: Sign | None) -> None:
        if self._mismatch.observe(scene.signs, met=overruled is not None) and overruled:
            scene.signs[Kind.MISMATCH] = Sign(overruled.reason, severe=True)
        if overruled:
            self.rhythm = self.rhythm or Kind.MISMATCH
        elif self.rhythm is Kind.MISMATCH or (self.rhythm and scene.signs.get(self.rhythm, True) is None):
            self.rhythm = None


def _describe(scene: Scene, silence: Silence) -> Sign:
    reason = scene.explain(f"No beat for {int(silence.length_s)} s", is_clean=silence.is_clean)
    return Sign(reason, certain=silence.is_confirmed or silence.has_ended, value=round(silence.length_s, 1))
