"""How long there has been no beat, and how far that can be believed."""

from dataclasses import dataclass

from analysis import thresholds
from analysis.learned.evidence import Evidence
from analysis.learned.scene import Scene


@dataclass(frozen=True, slots=True)
class Silence:
    """A stretch without beats that is at least as long as a pause."""

    length_s: float
    has_ended: bool  # With a beat in this second.
    is_quiet: bool  # It does not look like fibrillation.
    is_clean: bool  # It is quiet, and nothing in it could hide a beat.
    is_confirmed: bool  # It is clean, or the finger has gone flat too.
    # Beats would have shown in it. They might not if no heart has been seen yet, or noise swamps it.
    is_telling: bool

    @property
    def is_pause(self) -> bool:
        return self.has_ended and self.is_clean and self.length_s < thresholds.ASYSTOLE_S

    def is_asystole(self, *, has_other_alarm: bool) -> bool:
        if not self.is_telling:
            return False
        if self.is_quiet and self.is_confirmed:
            return self.length_s >= thresholds.ASYSTOLE_S
        if self.is_quiet:
            return self.length_s >= thresholds.ASYSTOLE_IN_NOISE_S
        return self.length_s >= thresholds.ASYSTOLE_OF_ANY_LOOK_S and not has_other_alarm


def measure_silence(scene: Scene) -> Silence | None:
    train = scene.train
    length_s = max(train.silence_s, train.ended_silence_s)
    if length_s < thresholds.PAUSE_S:
        return None
    span_s = min(int(length_s) + 1, thresholds.SILENCE_JUDGED_S)
    judged = list(scene.seconds)[-span_s:]
    is_quiet = sum(second.vfib for second in judged) <= thresholds.PERHAPS_VFIB_CHANCE * span_s
    is_clean = is_quiet and scene.is_clean(span_s) and not _may_hide_beats(scene, span_s - 1)
    is_likely = scene.finger.is_flat or any(
        second.standstill + second.vfib > thresholds.LIKELY_ARREST_CHANCE for second in judged
    )
    has_seen_a_heart = train.has_shown_a_heart()
    is_believed = has_seen_a_heart or (is_likely and not _is_being_put_on(scene))
    if is_clean and train.silence_s == length_s:
        length_s += judged[-1].flat_ahead_s
    return Silence(
        length_s,
        has_ended=train.ended_silence_s > 0,
        is_quiet=is_quiet,
        is_clean=is_clean,
        is_confirmed=scene.finger.is_flat or (is_clean and is_believed),
        is_telling=is_likely or _would_show_beats(scene, judged, has_seen_a_heart=has_seen_a_heart),
    )


def _would_show_beats(scene: Scene, judged: list[Evidence], *, has_seen_a_heart: bool) -> bool:
    if has_seen_a_heart:
        return not any(map(scene.wires.is_swamped, judged[-thresholds.SWAMPING_LINGERS_S :]))
    return max(second.span_mv for second in judged) < thresholds.FLAT_LINE_MV


def _is_being_put_on(scene: Scene) -> bool:
    recent = list(scene.seconds)[-thresholds.HOOK_UP_SPAN_S :]
    return sum(second.unreadable for second in recent) > thresholds.PLAINLY_READABLE_CHANCE * len(recent)


def _may_hide_beats(scene: Scene, seconds: int) -> bool:
    silent = list(scene.seconds)[-seconds:-1]
    has_faint_beat = any(
        peak.strength > thresholds.FAINT_BEAT_CHANCE for second in silent[1:] for peak in second.peaks
    )
    return has_faint_beat or sum(second.drift_mv for second in silent) > thresholds.SLIDING_BASELINE_MV
