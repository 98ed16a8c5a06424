"""Whether vital signs have worsened since a triage. It only ever gives a reason: people change colours."""

from collections.abc import Callable, Sequence
from statistics import median_low
from typing import NamedTuple

from analysis import Limits

SAMPLE_EVERY_S = 5.0
WINDOW_SAMPLES = 9
_WORSE_SAMPLES = 8
_BASELINE_SAMPLES = 5
# Values first seen later than this were not the ones before the eyes of whoever triaged.
_SEEN_AT_TRIAGE_S = 90.0
_RATE_CHANGE = 0.25
_RATE_NEAR_HIGH_BPM, _RATE_NEAR_LOW_BPM, _RATE_PAST_LIMIT_BPM = 20, 10, 10
_SPO2_FALL, _SPO2_NEAR_LOW, _SPO2_PAST_LIMIT = 4, 4, 2


class Signs(NamedTuple):
    rate_bpm: int | None = None
    spo2_percent: int | None = None


def settle_baseline(baseline: Signs, window: Sequence[Signs], limits: Limits, since_triage_s: float) -> Signs:
    """Fill in what the baseline lacks. Long after the triage, only a value within the limits will do."""
    latest = window[-_BASELINE_SAMPLES:]
    rate, spo2 = _typical([s.rate_bpm for s in latest]), _typical([s.spo2_percent for s in latest])
    if since_triage_s > _SEEN_AT_TRIAGE_S:
        rate = rate if rate is not None and limits.rate_low_bpm <= rate <= limits.rate_high_bpm else None
        spo2 = spo2 if spo2 is not None and spo2 >= limits.spo2_low_percent else None
    return Signs(
        rate if baseline.rate_bpm is None else baseline.rate_bpm,
        spo2 if baseline.spo2_percent is None else baseline.spo2_percent,
    )


def worsening(baseline: Signs, window: Sequence[Signs], limits: Limits) -> str:
    """Return why a new triage is due, or "". A sign must be worse in eight of the last nine samples."""
    rates, saturations = ([sample[index] for sample in window[-WINDOW_SAMPLES:]] for index in (0, 1))
    rate, spo2 = baseline
    checks = (
        ("SpO₂", "fell", "%", spo2, _lasting(saturations, lambda now: _spo2_fell(spo2, now, limits))),
        ("Heart rate", "rose", "", rate, _lasting(rates, lambda now: _rate_rose(rate, now, limits))),
        ("Heart rate", "fell", "", rate, _lasting(rates, lambda now: _rate_fell(rate, now, limits))),
    )
    return " ".join(
        f"{sign} is {now}{unit}, and was not known at triage."
        if then is None
        else f"{sign} {verb} from {then}{unit} to {now}{unit}."
        for sign, verb, unit, then, now in checks
        if now is not None
    )


def _typical(values: Sequence[int | None]) -> int | None:
    known = [value for value in values if value is not None]
    return median_low(known) if len(known) >= _BASELINE_SAMPLES - 1 else None


def _lasting(values: Sequence[int | None], is_worse: Callable[[int], bool]) -> int | None:
    worse = [value for value in values if value is not None and is_worse(value)]
    return median_low(worse) if len(worse) >= _WORSE_SAMPLES else None


def _spo2_fell(then: int | None, now: int, limits: Limits) -> bool:
    low = limits.spo2_low_percent
    if then is None:
        return now < low
    fall = then - now
    return (now < low + _SPO2_NEAR_LOW and fall >= _SPO2_FALL) or (now < low and fall >= _SPO2_PAST_LIMIT)


def _rate_rose(then: int | None, now: int, limits: Limits) -> bool:
    high = limits.rate_high_bpm
    if then is None:
        return now > high
    steep = now > high - _RATE_NEAR_HIGH_BPM and now >= then * (1 + _RATE_CHANGE)
    return steep or (now > high and now - then >= _RATE_PAST_LIMIT_BPM)


def _rate_fell(then: int | None, now: int, limits: Limits) -> bool:
    low = limits.rate_low_bpm
    if then is None:
        return now < low
    steep = now < low + _RATE_NEAR_LOW_BPM and now <= then * (1 - _RATE_CHANGE)
    return steep or (now < low and then - now >= _RATE_PAST_LIMIT_BPM)
