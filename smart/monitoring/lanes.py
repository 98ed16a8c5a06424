"""Sorts one wearing's frames into the present, in order, and a backlog. Pure, given the time."""

import math
from collections import deque
from dataclasses import dataclass, field

from smart.packs.frames import PackFrame
from smart.packs.pack_clock import CURRENT_LAG_S, TRUSTED_LAG_S

_REORDER_WAIT_S = 1.5
_SMALL_HOLE_S = 4.0
_BOOT_SILENT_S = 3.0
_FRAMES_OF_A_HICCUP = 4
# What lies on each side of a gap goes with its backlog, so that an episode across the edge is seen whole.
_LEAD_IN_FRAMES = 20
_LEAD_OUT_S = 8.0

# Each lane has an analysis of its own.
LIVE, BACKLOG = "live", "backlog"


@dataclass
class Lanes:
    """A frame is *waiting* until `sort` has found it to be `ready` for the live lane, or `past`."""

    ready: deque[PackFrame] = field(default_factory=deque)
    past: list[PackFrame] = field(default_factory=list)
    last_taken: PackFrame | None = None
    # Once the live lane has skipped ahead, frames that came later than this follow those that it skipped.
    skips_past_lag_s: float = math.inf
    _newest: PackFrame | None = None
    _waiting: list[PackFrame] = field(default_factory=list)
    _lead_in: deque[PackFrame] = field(default_factory=lambda: deque(maxlen=_LEAD_IN_FRAMES))
    _lead_out: list[PackFrame] = field(default_factory=list)
    _margins: list[PackFrame] = field(default_factory=list)

    @property
    def in_hand(self) -> list[PackFrame]:
        return [*self._waiting, *self.ready, *self.past]

    @property
    def is_catching_up(self) -> bool:
        return len(self.ready) > _FRAMES_OF_A_HICCUP and self.ready[0].lag_s > TRUSTED_LAG_S

    def add(self, frame: PackFrame, *, is_past: bool = False) -> None:
        (self.past if is_past else self._waiting).append(frame)

    def sort(self, now_s: float) -> None:
        """A frame that has overtaken another waits a moment for it."""
        if not self._waiting:
            return
        waiting, self._waiting = in_order(self._waiting), []
        for frame in waiting:
            if self._is_past(frame):
                self.past.append(frame)
            elif self._follows_small_hole(frame) and 0 <= now_s - frame.arrived_s < _REORDER_WAIT_S:
                self._waiting.append(frame)
            else:
                self._newest = frame
                (self.past if frame.lag_s > self.skips_past_lag_s else self.ready).append(frame)

    def skip(self, lag_s: float) -> None:
        """Leave to the backlog the frames that came later than this, and go on from the rest."""
        while self.ready and self.ready[0].lag_s > lag_s:
            self.past.append(self.ready.popleft())
            self.skips_past_lag_s = lag_s
            self._note_gap()

    def keep_last(self, seconds: float) -> None:
        """Leave to the backlog all but this much, which is less than `skip` leaves after a wait."""
        while self.ready and self.ready[-1].end_s - self.ready[0].end_s > seconds:
            self.past.append(self.ready.popleft())
            self._note_gap()

    def end(self) -> None:
        """The pack is off, so nothing more is the present."""
        self.past += [*self.ready, *self._waiting]
        self.ready.clear()
        self._waiting = []
        self._note_gap()

    def take_present(self, most: int | None = None) -> list[PackFrame]:
        taken = [self.ready.popleft() for _ in range(min(most or len(self.ready), len(self.ready)))]
        for frame in taken:
            last, self.last_taken = self.last_taken, frame
            if frame.seq != (last.seq + 1 if last and last.boot == frame.boot else 0):
                self._note_gap()
                self._lead_out.append(frame)
            else:
                (self._lead_out or self._lead_in).append(frame)
            if self._lead_out and abs(frame.t_s - self._lead_out[0].t_s) >= _LEAD_OUT_S:
                self._note_gap()
        if taken:
            self.skips_past_lag_s = math.inf
        return taken

    def take_past(self, most: int | None = None) -> list[PackFrame]:
        past = in_order(self.past)
        taken = past[:most]
        self.past = past[len(taken) :]
        return taken

    def take_margins(self) -> list[PackFrame]:
        """The live lane's frames from beside its gaps."""
        margins, self._margins = self._margins, []
        return margins

    def _note_gap(self) -> None:
        self._margins += [*self._lead_in, *self._lead_out]
        self._lead_in.clear()
        self._lead_out = []

    def _is_past(self, frame: PackFrame) -> bool:
        newest = self._newest
        if newest is None:
            return False
        if frame.boot == newest.boot:
            # One that is later in time shows that the newest bore a wrong number.
            is_later = frame.t_s > newest.t_s and frame.lag_s >= -CURRENT_LAG_S
            return frame.seq < newest.seq and not is_later
        if frame.arrived_s - newest.arrived_s >= _BOOT_SILENT_S and frame.lag_s <= CURRENT_LAG_S:
            return False
        return frame.t_s < newest.t_s or frame.lag_s < min(newest.lag_s, 0.0) - TRUSTED_LAG_S

    def _follows_small_hole(self, frame: PackFrame) -> bool:
        newest = self._newest
        if newest is None or frame.boot != newest.boot:
            return False
        return frame.seq > newest.seq + 1 and frame.t_s - newest.end_s < _SMALL_HOLE_S


def in_order(frames: list[PackFrame]) -> list[PackFrame]:
    if len(frames) < 2:
        return frames
    boot_starts_s: dict[str, float] = {}
    for frame in frames:
        boot_starts_s[frame.boot] = min(frame.t_s, boot_starts_s.get(frame.boot, frame.t_s))
    return sorted(frames, key=lambda frame: (boot_starts_s[frame.boot], frame.boot, frame.seq))
