"""Who gets the processor while every core is busy. docs/performance.md gives the order."""

import contextlib
import os
from pathlib import Path

_SESSION_NICENESS = Path("/proc/self/autogroup")
_YIELDING_NICENESS = 5
_HURRIED_FOR_S = 10.0


def give_way(niceness: int) -> None:
    """For good. A part that writes to SQLite must not go too far: others wait while it holds the lock."""
    os.nice(niceness)
    _set_session_niceness(niceness)


class YieldingPriority:
    """Gives way to the web process, but only while this process has time to spare."""

    def __init__(self) -> None:
        self._niceness = 0
        self._hurried_until_s = 0.0

    def follow(self, now_s: float, *, is_pressed: bool) -> None:
        if is_pressed:
            self._hurried_until_s = now_s + _HURRIED_FOR_S
        wanted = 0 if now_s < self._hurried_until_s else _YIELDING_NICENESS
        # Unlike a process's own niceness, its session's can be taken back without privilege.
        if wanted != self._niceness and _set_session_niceness(wanted):
            self._niceness = wanted


def _set_session_niceness(niceness: int) -> bool:
    """Linux shares the processor out between sessions first, and each child of `serve` is one of its own."""
    # An ordinary user is refused within 0.1 s of any other such change.
    with contextlib.suppress(OSError):
        if os.getsid(0) == os.getpid():
            _SESSION_NICENESS.write_text(str(niceness))
            return True
    return False
