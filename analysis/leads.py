"""Tells loose electrodes from a heart's signal."""

from enum import Enum, auto

import numpy as np

from analysis.timeline import Second

_RAIL_MARGIN = 0.02
_SLAMMING_SHARE, _RARER_SHARE = 0.9, 0.05
# A quiet baseline in coarse steps also takes only two values, but they lie close together.
_SMALLEST_SLAM_MV = 0.5


class Contact(Enum):
    ON = auto()
    STUCK = auto()
    SLAMMING = auto()
    REPORTED_OFF = auto()
    # Only an engine that can look for a heart beneath them gives these three.
    HUMMING = auto()
    TOO_LARGE = auto()
    WANDERING = auto()


def judge_contact(second: Second, *, railed_share: float) -> Contact:
    """Judge one second. A pack that says whether its leads are off is believed, unless it sits at a rail."""
    if second.leads_off:
        return Contact.REPORTED_OFF
    raw_mv = second.raw_mv
    if not second.has_ecg or not len(raw_mv):
        return Contact.ON
    lowest_mv, highest_mv = raw_mv.item(raw_mv.argmin()), raw_mv.item(raw_mv.argmax())
    low_mv, high_mv = second.range_mv or (lowest_mv, highest_mv)
    margin_mv = _RAIL_MARGIN * (high_mv - low_mv)
    if second.range_mv and (highest_mv <= low_mv + margin_mv or lowest_mv >= high_mv - margin_mv):
        return Contact.STUCK
    if second.leads_off is False:
        return Contact.ON
    if lowest_mv == highest_mv:
        return Contact.STUCK
    if second.range_mv and lowest_mv <= low_mv + margin_mv and highest_mv >= high_mv - margin_mv:
        at_low, at_high = raw_mv <= low_mv + margin_mv, raw_mv >= high_mv - margin_mv
        if np.mean(at_low | at_high) >= railed_share:
            apart = np.abs(np.flatnonzero(at_low)[:, None] - np.flatnonzero(at_high)).min()
            if apart <= len(raw_mv) / 2:
                return Contact.SLAMMING
    return Contact.SLAMMING if _takes_two_values(second, lowest_mv, highest_mv) else Contact.ON


def _takes_two_values(second: Second, lowest_mv: float, highest_mv: float) -> bool:
    raw_mv, span_mv = second.raw_mv, highest_mv - lowest_mv
    if span_mv < _SMALLEST_SLAM_MV:
        return False
    low = np.count_nonzero(raw_mv <= lowest_mv + _RAIL_MARGIN * span_mv) / len(raw_mv)
    if low < _RARER_SHARE:
        return False
    high = np.count_nonzero(raw_mv >= highest_mv - _RAIL_MARGIN * span_mv) / len(raw_mv)
    return bool(low + high >= _SLAMMING_SHARE and high >= _RARER_SHARE)
