"""Keeps deadlines running when the server's clock jumps.

A jump forward, or a wake from sleep, only brings deadlines on early, which is the safe side. A jump back
would hold them all up, so they are moved with it.
"""

import time

from django.db import transaction

from smart.core import deadlines
from smart.core.changes import SYSTEM, announce, audit
from smart.machine.models import ClockMark
from smart.patients.queries import enrolled

_BACK_S, _FORWARD_S = 5.0, 30.0
_TOLD_FOR_S = 60.0
_SETTLING_S = 4.0
_SETTLING_EVERY_S = 30.0


def sweep(now_s: float) -> None:
    mark, _ = ClockMark.objects.get_or_create(pk=1, defaults={"swept_s": now_s})
    moved_s = now_s - mark.swept_s
    unclaimed = ClockMark.objects.filter(pk=1, swept_s=mark.swept_s)
    if -_BACK_S < moved_s < _FORWARD_S:
        if moved_s >= 1:
            unclaimed.update(swept_s=now_s)
        return
    with transaction.atomic():
        if unclaimed.update(swept_s=now_s, jumped_s=now_s, jumped_by_s=moved_s):
            audit(SYSTEM, "notice_clock_jump", "site", {"seconds": round(moved_s)})
            if moved_s < 0:
                deadlines.move(moved_s, heartbeats_after_s=now_s + _BACK_S)
                announce("patients", *enrolled().values_list("id", flat=True))


def jumped_within(seconds: float, now_s: float) -> ClockMark | None:
    return ClockMark.objects.filter(jumped_s__range=(now_s - seconds, now_s + _BACK_S)).first()


def trouble(now_s: float) -> str | None:
    """What staff should be told, for a minute after a jump."""
    mark = jumped_within(_TOLD_FOR_S, now_s)
    if mark is None or not enrolled().filter(enrolled_s__lt=(mark.jumped_s or 0) - mark.jumped_by_s).exists():
        return None
    size_s = abs(mark.jumped_by_s)
    size = f"{size_s:.0f} s" if size_s < 120 else f"{size_s / 60:.0f} min"
    if mark.jumped_by_s < 0:
        return f"The server's clock was set back by {size}. Times in the records repeat. Alarms go on."
    return (
        f"The server was stopped or asleep for {size}, or its clock jumped. Nobody may have been watched "
        "meanwhile: check on the patients."
    )


class Settling:
    """After a pause or a jump every heartbeat looks old for a moment, though nothing has failed."""

    def __init__(self) -> None:
        self._asked: tuple[float, float] | None = None
        self._began_s = -_SETTLING_EVERY_S

    def is_on(self, now_s: float) -> bool:
        steady_s = time.monotonic()
        (asked_s, asked_steady_s), self._asked = self._asked or (now_s, steady_s), (now_s, steady_s)
        passed_s = steady_s - asked_steady_s
        # A process that is slow at every turn must not put off its checks for ever.
        has_paused = passed_s > _BACK_S and steady_s - self._began_s >= _SETTLING_EVERY_S
        if has_paused or abs(now_s - asked_s - passed_s) > _BACK_S:
            self._began_s = steady_s
        return steady_s - self._began_s < _SETTLING_S
