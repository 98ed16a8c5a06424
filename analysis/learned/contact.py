"""Tells from the raw signal that nobody is attached, for packs that cannot say so or say otherwise."""

from collections import deque
from statistics import median

from analysis import thresholds
from analysis.leads import Contact
from analysis.learned.evidence import Evidence
from analysis.learned.front_end import QUIET_WIRES, RawLevels


class ContactJudge:
    """There is no deaf period after a hook-up: each second is judged by what is on the wires."""

    def __init__(self) -> None:
        self.contact = Contact.ON
        self.loose_s = 0
        self._recent: deque[RawLevels] = deque(maxlen=thresholds.CLEAR_SPAN_S)
        self._clear: deque[bool] = deque(maxlen=thresholds.CLEAR_SPAN_S)
        # Several seconds: the beats are known a second late, so the newest may already hold the trouble.
        self._beside_beats: tuple[RawLevels, ...] = (QUIET_WIRES,)
        self._span_before_mv = 0.0
        self._lingers_s = self._suspect_s = 0
        self._had_peaks = False

    def observe(self, now: Evidence) -> None:
        is_clear = now.has_a_clear_beat()
        self._recent.append(now.raw)
        self._clear.append(is_clear)
        # Hum that swells and fades leaves a faint ripple behind the filters, which can pass for any rhythm.
        stands_out = max(now.span_mv, self._span_before_mv) > thresholds.HEART_OVER_HUM_SHARE * now.raw.hum_mv
        has_heart = is_clear and stands_out and sum(self._clear) >= thresholds.CLEAR_SECONDS
        self._span_before_mv = now.span_mv
        if has_heart:
            self._beside_beats = tuple(self._recent)
        if has_heart or _shows_an_arrest(now):
            self.contact, self._lingers_s, self._suspect_s = Contact.ON, 0, 0
        elif (fault := self._fault(now)) is not None:
            self.contact, self._lingers_s = fault, thresholds.LOOSE_LINGERS_S
        elif self._suspect_s and _is_wild(now) and not (now.peaks or self._had_peaks):
            self.contact = Contact.WANDERING if self.contact is Contact.ON else self.contact
            self._lingers_s = thresholds.LOOSE_LINGERS_S
        elif self._lingers_s:
            self._lingers_s -= 1
        else:
            self.contact = Contact.ON
        self._had_peaks = bool(now.peaks)
        is_on = self.contact is Contact.ON
        self.loose_s = 0 if is_on else self.loose_s + 1
        self._suspect_s = max(self._suspect_s - 1, 0) if is_on else thresholds.LOOSE_SUSPECT_S

    def is_swamped(self, now: Evidence) -> bool:
        """Whether this second is unreadable, and such that the patient's beats could hide in it."""
        if self._suspect_s and now.unreadable > thresholds.WANDERING_UNREADABLE_CHANCE:
            return True
        # A slow sway, as from breathing, is filtered out and hides nothing.
        could_hide = now.span_mv > thresholds.SWAMPING_RATIO * self._usual_span_mv()
        is_large = could_hide and now.raw.span_mv > thresholds.SWAMPING_MV
        return is_large and now.unreadable > thresholds.UNREADABLE_CHANCE

    def _usual_span_mv(self) -> float:
        return median(each.span_mv for each in self._beside_beats)

    def _fault(self, now: Evidence) -> Contact | None:
        # A runner's ECG can be as large and as hard to read, but the network still finds beats in it.
        stands_out = now.span_mv > thresholds.DOUBTFUL_BEATS_OVER_HUM_RATIO * now.raw.hum_mv
        has_beats = stands_out and (self._had_peaks or bool(now.peaks))
        if not has_beats and now.raw.hum_mv > self._loose_hum_mv():
            return Contact.HUMMING
        ratio = thresholds.LOOSE_SPAN_AMONG_BEATS_RATIO if has_beats else thresholds.LOOSE_SPAN_RATIO
        if now.raw.span_mv < max(thresholds.WANDERING_SPAN_MV, ratio * self._usual_span_mv()):
            return None
        if now.raw.span_mv > thresholds.LOOSE_SPAN_MV:
            return Contact.TOO_LARGE
        return Contact.WANDERING if not has_beats and _wanders(now) else None

    def _loose_hum_mv(self) -> float:
        usual_mv = min(each.hum_mv for each in self._beside_beats)
        return max(thresholds.LOOSE_HUM_MV, thresholds.LOOSE_HUM_RATIO * usual_mv)


def _is_wild(now: Evidence) -> bool:
    return (
        now.unreadable > thresholds.WANDERING_UNREADABLE_CHANCE and now.raw.span_mv > thresholds.SWAMPING_MV
    )


def _wanders(now: Evidence) -> bool:
    is_muscle = now.raw.span_mv < thresholds.HISS_SPAN_RATIO * now.raw.hiss_mv
    if is_muscle or now.vfib + now.vtach > thresholds.HARMLESS_VFIB_CHANCE:
        return False
    # A flat line between a pacemaker's spikes also lies at one extreme, but the network knows it.
    is_railed = now.raw.railed_share > thresholds.RAILED_SHARE and now.doubt > thresholds.CLEAN_DOUBT
    return is_railed or now.unreadable > thresholds.WANDERING_UNREADABLE_CHANCE


def _shows_an_arrest(now: Evidence) -> bool:
    return (
        now.vfib + now.vtach > thresholds.SURE_VFIB_CHANCE
        and now.unreadable < thresholds.UNREADABLE_CHANCE
        and now.span_mv > thresholds.ARREST_OVER_HUM_SHARE * now.raw.hum_mv
        and (now.raw.slow_share > thresholds.ARREST_SLOW_SHARE or now.vfib > thresholds.VFIB_IN_HISS_CHANCE)
        and not _is_clipped_hum(now.raw)
    )


def _is_clipped_hum(raw: RawLevels) -> bool:
    fills_the_swing = raw.hum_mv > thresholds.CLIPPED_HUM_SPAN_SHARE * raw.span_mv
    return fills_the_swing and raw.railed_share > thresholds.CLIPPED_HUM_RAILED_SHARE
