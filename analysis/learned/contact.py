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
        self._lingers_s = 0

    def observe(self, now: Evidence) -> None:
        is_clear = now.doubt < thresholds.CLEAR_BEAT_DOUBT and any(
            peak.strength > thresholds.CLEAR_BEAT_CHANCE for peak in now.peaks
        )
        self._recent.append(now.raw)
        self._clear.append(is_clear)
        # Hum that swells and fades leaves a faint ripple behind the filters, which can pass for any rhythm.
        stands_out = max(now.span_mv, self._span_before_mv) > thresholds.HEART_OVER_HUM_SHARE * now.raw.hum_mv
        has_heart = is_clear and stands_out and sum(self._clear) >= thresholds.CLEAR_SECONDS
        self._span_before_mv = now.span_mv
        if has_heart:
            self._beside_beats = tuple(self._recent)
        if has_heart or _shows_an_arrest(now):
            self.contact, self._lingers_s = Contact.ON, 0
        elif (fault := self._fault(now)) is not None:
            self.contact, self._lingers_s = fault, thresholds.LOOSE_LINGERS_S
        elif self._lingers_s:
            is_wild = (
                now.unreadable > thresholds.WANDERING_UNREADABLE_CHANCE
                and now.raw.span_mv > thresholds.SWAMPING_MV
            )
            self._lingers_s -= not is_wild
        else:
            self.contact = Contact.ON
        self.loose_s = 0 if self.contact is Contact.ON else self.loose_s + 1

    def is_swamped(self, now: Evidence) -> bool:
        """Whether this second is so much larger than the patient's beats that none could show in it."""
        is_large = now.raw.span_mv > max(
            thresholds.SWAMPING_MV, thresholds.SWAMPING_RATIO * self._usual_span_mv()
        )
        return is_large and now.unreadable > thresholds.UNREADABLE_CHANCE

    def _usual_span_mv(self) -> float:
        return median(each.span_mv for each in self._beside_beats)

    def _fault(self, now: Evidence) -> Contact | None:
        hum_mv, hiss_mv, span_mv, railed_share = now.raw
        if hum_mv > max(
            thresholds.LOOSE_HUM_MV,
            thresholds.LOOSE_HUM_RATIO * min(each.hum_mv for each in self._beside_beats),
        ):
            return Contact.HUMMING
        if span_mv < max(thresholds.WANDERING_SPAN_MV, thresholds.LOOSE_SPAN_RATIO * self._usual_span_mv()):
            return None
        if span_mv > thresholds.LOOSE_SPAN_MV:
            return Contact.TOO_LARGE
        if (
            span_mv < thresholds.HISS_SPAN_RATIO * hiss_mv
            or now.vfib + now.vtach > thresholds.HARMLESS_VFIB_CHANCE
        ):
            return None
        if now.unreadable > thresholds.WANDERING_UNREADABLE_CHANCE:
            return Contact.WANDERING
        # A flat line between a pacemaker's spikes also lies at one extreme, but the network knows it.
        is_railed = railed_share > thresholds.RAILED_SHARE and now.doubt > thresholds.CLEAN_DOUBT
        return Contact.WANDERING if is_railed else None


def _shows_an_arrest(now: Evidence) -> bool:
    return (
        now.vfib + now.vtach > thresholds.SURE_VFIB_CHANCE
        and now.unreadable < thresholds.UNREADABLE_CHANCE
        and now.span_mv > thresholds.ARREST_OVER_HUM_SHARE * now.raw.hum_mv
    )
