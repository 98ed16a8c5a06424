"""Asystole, pause and ventricular fibrillation. Only a plethysmogram that pulses now may overrule them."""

from analysis.conditions import Persistence, Sign
from analysis.learned.scene import Scene
from analysis.types import Kind

_PAUSE_S, _ASYSTOLE_S = 3.0, 4.0
# Noise may hide beats, but not for ever.
_ASYSTOLE_IN_NOISE_S = 7.0
_FAINT_BEAT, _DISTINCT_BEAT = 0.3, 0.6
_SLIDING_BASELINE_MV = 1.0
_CERTAINLY_FIBRILLATING, _SURELY_FIBRILLATING, _PERHAPS_FIBRILLATING = 0.8, 0.5, 0.3
# Evidence is summed, so that plain fibrillation alarms in 3 s and a kind that the network half knows later.
_HARMLESS, _HARMLESS_PER_DOUBT, _VTACH_SHARE = 0.15, 0.5, 0.3
_MOST_EVIDENCE_PER_S, _ENOUGH_EVIDENCE = 0.4, 0.85


class ArrestRules:
    def __init__(self) -> None:
        self._asystole = Persistence(Kind.ASYSTOLE, raise_s=1, window_s=1, clear_s=3)
        self._pause = Persistence(Kind.PAUSE, raise_s=1, window_s=1, clear_s=10)
        self._vfib = Persistence(Kind.VFIB, raise_s=1, window_s=1, clear_s=8)
        self._mismatch = Persistence(Kind.MISMATCH, raise_s=10, window_s=15, clear_s=5)
        self._silence_before_s = self._evidence = 0.0
        self.rhythm: Kind | None = None

    def read(self, scene: Scene, *, in_vtach: bool) -> None:
        denied = self._read_fibrillation(scene, in_vtach=in_vtach) or self._read_silence(scene)
        self._silence_before_s = scene.train.silence_s
        if self._mismatch.observe(scene.signs, met=denied is not None) and denied:
            scene.signs[Kind.MISMATCH] = Sign(denied)
        if denied:
            self.rhythm = self.rhythm or Kind.MISMATCH
        elif self.rhythm is not None and (
            self.rhythm is Kind.MISMATCH or scene.signs.get(self.rhythm, True) is None
        ):
            self.rhythm = None

    def _read_fibrillation(self, scene: Scene, *, in_vtach: bool) -> str | None:
        """Return the reason, if the ECG shows it and the finger denies it."""
        now = scene.seconds[-1]
        vfib = now.vfib
        gain = vfib + _VTACH_SHARE * now.vtach - max(_HARMLESS, _HARMLESS_PER_DOUBT * now.doubt)
        if in_vtach:
            # Tachycardia has an alarm of its own, and must plainly have turned into something else.
            has_distinct_beats = sum(peak.strength > _DISTINCT_BEAT for peak in now.peaks) >= 2
            gain = vfib - (_CERTAINLY_FIBRILLATING if has_distinct_beats else _SURELY_FIBRILLATING)
        gain = min(gain, _MOST_EVIDENCE_PER_S)
        self._evidence = min(max(self._evidence + gain, 0.0), _ENOUGH_EVIDENCE + _MOST_EVIDENCE_PER_S)
        # Only beats or a flat line prove that fibrillation is over: noise does not.
        is_over = vfib < _HARMLESS and scene.is_clean(1)
        met = True if self._evidence >= _ENOUGH_EVIDENCE and vfib > _HARMLESS else False if is_over else None
        if not self._vfib.observe(scene.signs, met=met):
            return None
        finding = "Chaotic waves in place of beats for 3 s or more"
        return self._raise(
            scene, Kind.VFIB, scene.explain(finding), is_certain=vfib > _CERTAINLY_FIBRILLATING
        )

    def _read_silence(self, scene: Scene) -> str | None:
        train = scene.train
        ended_s = 0.0
        if train.new and train.new[0].interval_s is not None:
            ended_s = self._silence_before_s + train.new[0].peak.offset_s
        silence_s = max(train.silence_s, ended_s)
        span_s = min(int(silence_s) + 1, 5)
        is_quiet = silence_s >= _PAUSE_S and not _may_be_fibrillating(scene, span_s)
        is_clean = is_quiet and scene.is_clean(span_s) and not _may_hide_beats(scene, int(silence_s))
        is_confirmed = is_clean or (scene.pulses is not None and scene.pulses.flat_s >= 2)

        is_pause = is_clean and _PAUSE_S <= ended_s < _ASYSTOLE_S
        if is_pause and _finger_kept_pulsing(scene, ended_s):
            scene.overrule(Kind.PAUSE, scene.explain(f"No beat seen for {ended_s:.1f} s"))
            is_pause = False
        if self._pause.observe(scene.signs, met=is_pause):
            scene.signs[Kind.PAUSE] = Sign(scene.explain(f"{ended_s:.1f} s between two beats", is_clean=True))

        is_asystole = is_quiet and silence_s >= (_ASYSTOLE_S if is_confirmed else _ASYSTOLE_IN_NOISE_S)
        # Fine fibrillation must end in one alarm or the other.
        is_asystole |= (
            silence_s >= _ASYSTOLE_IN_NOISE_S + 1 and self.rhythm is None and not scene.signs.get(Kind.VFIB)
        )
        is_beating = train.silence_s < 2.5 and any(beat.is_trusted for beat in train.last(2))
        met = True if is_asystole else False if is_beating or self.rhythm is Kind.VFIB else None
        reason = (
            scene.explain(f"No beat for {int(silence_s)} s", is_clean=is_clean) if is_quiet or met else ""
        )
        if self._asystole.observe(scene.signs, met=met):
            if ended_s and not _finger_kept_pulsing(scene, ended_s):
                scene.signs[Kind.ASYSTOLE], self.rhythm = Sign(reason, certain=True), Kind.ASYSTOLE
                return None
            return self._raise(scene, Kind.ASYSTOLE, reason, is_certain=is_confirmed)
        if is_quiet and ended_s >= _ASYSTOLE_S:
            scene.overrule(Kind.ASYSTOLE, reason)
        return None

    def _raise(self, scene: Scene, kind: Kind, reason: str, *, is_certain: bool) -> str | None:
        if scene.is_pulsing and self.rhythm is not kind:
            scene.overrule(kind, reason)
            return reason
        scene.signs[kind], self.rhythm = Sign(reason, certain=is_certain), kind
        return None


def _may_be_fibrillating(scene: Scene, seconds: int) -> bool:
    return sum(second.vfib for second in list(scene.seconds)[-seconds:]) > _PERHAPS_FIBRILLATING * seconds


def _may_hide_beats(scene: Scene, seconds: int) -> bool:
    """After a jolt an amplifier is blind for seconds, while its baseline slides back."""
    silent = list(scene.seconds)[-min(seconds, 4) : -1]
    has_faint_beat = any(peak.strength > _FAINT_BEAT for second in silent[1:] for peak in second.peaks)
    return has_faint_beat or sum(second.drift_mv for second in silent) > _SLIDING_BASELINE_MV


def _finger_kept_pulsing(scene: Scene, gap_s: float) -> bool:
    if scene.pulses is None or not scene.pulses.pulsing_now:
        return False
    times_s = [t_s for t_s in scene.pulses.times_s if t_s > scene.end_s - gap_s - 3]
    return len(times_s) >= 4 and max(map(float.__sub__, times_s[1:], times_s)) < 0.7 * gap_s
