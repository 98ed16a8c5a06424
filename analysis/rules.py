"""Alarms that hold for any ECG engine: the oximeter's, the technical ones, and the pulse as a witness."""

from collections import deque

from analysis.conditions import Ledger, Persistence, Sign, Signs
from analysis.leads import Contact
from analysis.thresholds import LIVING_PULSE_BPM
from analysis.timeline import Second
from analysis.types import Kind, Limits, Overruled

_RATE_HYSTERESIS_BPM = 5
_SPO2_HYSTERESIS_PERCENT = 2
# Debts are in percent-seconds. Under a limit of 90%, 89% alarms after 14 s, 84% after 7 s and 76% after 4 s.
_SPO2_ALARM_DEBT = 70.0
_SPO2_DEBT_FOR_ANY_DEPTH = 4.0
_SPO2_REPAID_WELL_CLEAR = 7.0
_SPO2_REPAID_OTHERWISE = 1.0
_SPO2_SOONEST_S = 4
_BATTERY_HYSTERESIS_PERCENT = 5
_UNREADABLE_TOO_LONG_S = 180
_ARRESTS = {Kind.ASYSTOLE: "no beat", Kind.VFIB: "fibrillation"}
_LEADS_OFF_REASONS = {
    Contact.REPORTED_OFF: "The pack reports that an electrode is off.",
    Contact.STUCK: "The ECG is stuck at one value.",
    Contact.SLAMMING: "The ECG is slamming between its two extremes.",
    Contact.HUMMING: "Mains hum hides the ECG. An electrode may be off.",
    Contact.TOO_LARGE: "The ECG swings further than any heart's.",
    Contact.WANDERING: "The ECG wanders too far to be read. An electrode may be off.",
}


class RateLimits:
    """A rate that stays under the low limit or over the high one."""

    def __init__(self, low: Kind, high: Kind, *, subject: str) -> None:
        self._subject = subject
        self._low = Persistence(low, raise_s=15, window_s=20, clear_s=10)
        self._high = Persistence(high, raise_s=15, window_s=20, clear_s=10)

    def observe(self, signs: Signs, rate_bpm: float | None, limits: Limits) -> None:
        for rule, limit_bpm, side, word in (
            (self._low, limits.rate_low_bpm, -1, "under"),
            (self._high, limits.rate_high_bpm, 1, "over"),
        ):
            if rate_bpm is None:
                rule.observe(signs, met=None)
                continue
            excess_bpm = side * (round(rate_bpm) - limit_bpm)
            if rule.observe(signs, met=excess_bpm > 0, borderline=excess_bpm > -_RATE_HYSTERESIS_BPM):
                signs[rule.kind] = Sign(
                    f"{self._subject} is {rate_bpm:.0f} a minute, {word} {limit_bpm}.", value=round(rate_bpm)
                )


class _Desaturation:
    """Sums how far SpO2 lies under its limit, so that a deep fall alarms sooner than a shallow one."""

    def __init__(self) -> None:
        self._low = Persistence(Kind.SPO2_LOW, raise_s=1, window_s=1, clear_s=10)
        self._critical = Persistence(Kind.SPO2_LOW, raise_s=_SPO2_SOONEST_S, window_s=8, clear_s=10)
        self._debt = 0.0
        self._fall: deque[float | None] = deque(maxlen=60)

    def observe(self, signs: Signs, spo2: float | None, limits: Limits) -> None:
        critical = limits.spo2_critical_percent
        low = max(limits.spo2_low_percent, critical)
        under = None if spo2 is None else spo2 < low
        well_clear = spo2 is not None and spo2 >= low + _SPO2_HYSTERESIS_PERCENT
        if spo2 is not None and under:
            owed = min(low - spo2 + _SPO2_DEBT_FOR_ANY_DEPTH, _SPO2_ALARM_DEBT / _SPO2_SOONEST_S)
        else:
            owed = -_SPO2_REPAID_WELL_CLEAR if well_clear else -_SPO2_REPAID_OTHERWISE
        self._debt = min(max(self._debt + owed, 0.0), _SPO2_ALARM_DEBT)
        if self._debt:
            self._fall.append(spo2)
        else:
            self._fall.clear()
        if self._low.observe(signs, met=under, borderline=not well_clear) and self._debt >= _SPO2_ALARM_DEBT:
            signs[Kind.SPO2_LOW] = Sign(self._reason(low), value=spo2)
        if self._critical.observe({}, met=None if spo2 is None else spo2 < critical):
            signs[Kind.SPO2_LOW] = Sign(self._reason(critical), severe=True, value=spo2)

    def _reason(self, limit: int) -> str:
        under = [(i, spo2) for i, spo2 in enumerate(self._fall) if spo2 is not None and spo2 < limit]
        span_s, latest = len(self._fall) - under[0][0], under[-1][1]
        share = "" if len(under) == span_s else f"{len(under)} of the last "
        return f"SpO2 is {int(latest)}%, and has been under {limit}% for {share}{span_s} s."


class OximeterRules:
    def __init__(self) -> None:
        self._pulse = RateLimits(Kind.PULSE_LOW, Kind.PULSE_HIGH, subject="The oximeter's pulse")
        self._desaturation = _Desaturation()
        # People swap fingers.
        self._sensor_off = Persistence(Kind.SPO2_SENSOR_OFF, raise_s=20, window_s=25, clear_s=3)

    def observe(self, signs: Signs, second: Second, limits: Limits) -> None:
        self._pulse.observe(signs, second.pulse_bpm, limits)
        if self._sensor_off.observe(signs, met=second.spo2_sensor_off):
            signs[Kind.SPO2_SENSOR_OFF] = Sign("The oximeter has been off the finger for 20 s.")
        self._desaturation.observe(signs, second.spo2_percent, limits)


def leave_the_rate_to_the_ecg(signs: Signs, rate_bpm: float | None, limits: Limits, ledger: Ledger) -> None:
    """Hold back a pulse alarm while the ECG shows the same, whose own alarm is then seconds away."""
    if rate_bpm is None or limits.rate_low_bpm <= round(rate_bpm) <= limits.rate_high_bpm:
        return
    kind = Kind.PULSE_LOW if rate_bpm < limits.rate_low_bpm else Kind.PULSE_HIGH
    if signs.get(kind) and kind not in ledger:
        del signs[kind]


class TechnicalRules:
    def __init__(self) -> None:
        self._no_signal = Persistence(Kind.NO_SIGNAL, raise_s=10, window_s=20, clear_s=3)
        self._leads_off = Persistence(Kind.LEADS_OFF, raise_s=5, window_s=10, clear_s=5)
        self._battery = Persistence(Kind.BATTERY_LOW, raise_s=5, window_s=10, clear_s=5)
        self._unreadable_s = 0

    def observe(self, signs: Signs, second: Second, limits: Limits, contact: Contact) -> None:
        off = contact is not Contact.ON
        if self._no_signal.observe(signs, met=not (second.has_ecg or off)):
            signs[Kind.NO_SIGNAL] = Sign("The pack is in contact, but has sent no ECG for 10 s.")
        if self._leads_off.observe(signs, met=off if second.has_ecg or off else None):
            signs[Kind.LEADS_OFF] = Sign(_LEADS_OFF_REASONS[contact])
        battery, low = second.battery_percent, limits.battery_low_percent
        if battery is None:
            self._battery.observe(signs, met=None)
        elif self._battery.observe(signs, met=battery < low):
            signs[Kind.BATTERY_LOW] = Sign(f"The pack's battery is at {int(battery)}%, under {low}%.")
        elif battery < low + _BATTERY_HYSTERESIS_PERCENT:
            # A battery does not recover by itself: only a charge ends this.
            signs.pop(Kind.BATTERY_LOW, None)

    def watch_readability(self, signs: Signs, ledger: Ledger, *, readable: bool) -> None:
        """Call for a visit when noise has lasted for minutes, or nothing else explains an unknown rhythm."""
        explained = Kind.LEADS_OFF in ledger or Kind.NO_SIGNAL in ledger
        if explained or (readable and Kind.NOISY not in ledger):
            self._unreadable_s = 0
            return
        self._unreadable_s += 1
        if self._unreadable_s >= _UNREADABLE_TOO_LONG_S and not readable:
            signs[Kind.NOISY] = Sign("The ECG has been unreadable for 3 minutes.", severe=True)
        elif self._unreadable_s >= 30 and Kind.NOISY not in ledger:
            signs[Kind.NOISY] = Sign("The ECG has been unreadable for 30 s.")


class PulseWitness:
    """Calls an arrest a mismatch while the oximeter shows a pulse, but only for a few seconds."""

    def __init__(self, reprieve_s: int, *, calls_mismatch: bool) -> None:
        """An engine that reads the plethysmogram raises the mismatch alarm itself, and only when it lasts."""
        self._calls_mismatch = calls_mismatch
        self._reprieve_s = reprieve_s
        self._first_seen_s: float | None = None
        self._pending: Signs = {}

    def observe(self, signs: Signs, second: Second, ledger: Ledger, overruled: list[Overruled]) -> bool:
        """Take from `signs` the arrests that must wait. Return whether there are any."""
        for kind in _ARRESTS:
            if kind in signs and signs[kind] is None:
                if sign := self._pending.pop(kind, None):
                    reason = f"{sign.reason} It ended while the oximeter still showed a pulse."
                    overruled.append(Overruled(kind, second.end_s, reason))
            elif kind in signs and kind not in ledger:
                self._pending[kind] = signs.pop(kind)
        if not self._pending:
            self._first_seen_s = None
            self._end_mismatch(signs)
            return False
        if self._first_seen_s is None:
            self._first_seen_s = second.end_s
        pulse_bpm, (lowest_bpm, highest_bpm) = second.pulse_bpm, LIVING_PULSE_BPM
        waited_s = round(second.end_s - self._first_seen_s)
        may_wait = waited_s < self._reprieve_s and not any(
            sign and sign.certain for sign in self._pending.values()
        )
        if may_wait and pulse_bpm is not None and lowest_bpm <= pulse_bpm <= highest_bpm:
            if self._calls_mismatch:
                shown = _ARRESTS[next(iter(self._pending))]
                reason = f"The ECG shows {shown}, but the oximeter's pulse is {pulse_bpm:.0f}."
                signs[Kind.MISMATCH] = Sign(reason)
            return True
        signs.update(self._pending)
        self._end_mismatch(signs)
        self._pending = {}
        return False

    def _end_mismatch(self, signs: Signs) -> None:
        if self._calls_mismatch:
            signs[Kind.MISMATCH] = None
