"""Analyses the late frames that wait in the database, in short steps between a shard's passes.

A *round* reads the next stretch of many wearings. It is committed whole with its findings, or made again.
"""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from analysis import Findings, Reading
from smart.monitoring import findings
from smart.monitoring.findings import Finding, Says
from smart.monitoring.lanes import BACKLOG
from smart.monitoring.roster import Roster
from smart.packs.frames import MAX_FRAME_S, PackFrame
from smart.recordings import backlog_pieces
from smart.recordings.backlog_pieces import Outline
from smart.recordings.models import BacklogPiece
from smart.recordings.windows import WARM_UP_S

# A backlog may come in any order, so it is gathered for a while first.
_QUIET_S, _LONGEST_GATHERING_S = 1.0, 4.0
_IDLE_S = 15.0
_WEARINGS_IN_A_ROUND = 40
_SIGNAL_IN_A_ROUND_S = 240.0
_LEAST_STRETCH_S = 15.0
_LONGEST_HOLE_S = 5.0
# Each takes some 25 ms.
_LOADS_IN_A_STEP = 10
_FRAMES_IN_A_STEP = 100
_CALL_COSTS_WEARINGS = 5


@dataclass
class _Place:
    """How far a wearing's backlog lane has come."""

    last: Outline
    read_s: float


@dataclass
class _Stretch:
    pieces: list[Outline]
    frames: list[PackFrame]
    is_fresh: bool
    parts: list[Findings] = field(default_factory=list)


@dataclass
class Round:
    """What a finished round asks to have saved."""

    found: list[Finding] = field(default_factory=list)
    readings: dict[int, list[Reading]] = field(default_factory=dict)
    analysed_ids: list[int] = field(default_factory=list)
    unwanted_ids: list[int] = field(default_factory=list)


class BacklogReader:
    def __init__(self, roster: Roster, now_s: float) -> None:
        self._roster = roster
        # When each wearing's first and last pieces were saved. The one that was served last is at the end.
        self._waiting: dict[int, tuple[float, float]] = {}
        self._places: dict[int, _Place] = {}
        self._to_load: list[int] = []
        self._stretches: dict[int, _Stretch] = {}
        self._stretch_s = _LEAST_STRETCH_S
        self._moved_s = now_s

    @property
    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def stalled_s(self, now_s: float) -> float:
        return now_s - self._moved_s if self._waiting else 0.0

    def note_saved(self, pieces: Iterable[BacklogPiece], now_s: float) -> None:
        for piece in pieces:
            if piece.is_waiting or piece.wearing_id in self._places:
                first_s, _ = self._waiting.get(piece.wearing_id, (now_s, now_s))
                self._waiting[piece.wearing_id] = (first_s, now_s)

    def is_due(self, now_s: float) -> bool:
        return bool(self._to_load or self._stretches or next(self._gathered(now_s), None))

    def step(self, now_s: float) -> Round | None:
        """Return the round if this step finished it."""
        if not (self._to_load or self._stretches):
            self._begin(now_s)
        if self._to_load:
            for wearing_id in self._to_load[:_LOADS_IN_A_STEP]:
                self._load(wearing_id)
            del self._to_load[:_LOADS_IN_A_STEP]
            return None
        self._stretches = {each: own for each, own in self._stretches.items() if each in self._roster.wearers}
        self._feed(now_s)
        return None if any(each.frames for each in self._stretches.values()) else self._finish(now_s)

    def give_up_round(self) -> None:
        """Its wearings are at the back of the queue, and start afresh when their turn comes."""
        for wearing_id in self._stretches:
            self._close(wearing_id)
        self._to_load, self._stretches = [], {}

    def take_stock(self, now_s: float) -> None:
        """Learn of the pieces that an earlier worker left, and close the lanes that have fallen idle."""
        if not self._waiting:
            self._moved_s = now_s
        for wearing_id in backlog_pieces.waiting_wearing_ids(self._roster.shard):
            self._waiting.setdefault(wearing_id, (0.0, 0.0))
        for wearing_id, place in list(self._places.items()):
            if abs(now_s - place.read_s) > _IDLE_S and wearing_id not in self._waiting:
                self._close(wearing_id)

    def _gathered(self, now_s: float) -> Iterator[int]:
        for wearing_id, (first_s, last_s) in self._waiting.items():
            if not (0 <= now_s - last_s < _QUIET_S and now_s - first_s < _LONGEST_GATHERING_S):
                yield wearing_id

    def _begin(self, now_s: float) -> None:
        self._to_load = list(itertools.islice(self._gathered(now_s), _WEARINGS_IN_A_ROUND))
        self._stretch_s = max(_LEAST_STRETCH_S, _SIGNAL_IN_A_ROUND_S / max(1, len(self._to_load)))
        self._roster.refresh(self._to_load, now_s)

    def _load(self, wearing_id: int) -> None:
        self._waiting[wearing_id] = self._waiting.pop(wearing_id)
        first_s = backlog_pieces.first_waiting_s(self._roster.shard, wearing_id)
        place, pieces = self._places.get(wearing_id), []
        if wearing_id not in self._roster.wearers:
            self._close(wearing_id)
        elif place and (first_s is None or _leads_to(place.last, first_s)):
            later = backlog_pieces.outlines(wearing_id, place.last.start_s)
            unread = [each for each in later if each.is_waiting or each.start_s > place.last.start_s]
            pieces = self._next_pieces(unread, place.last, first_s)
        elif first_s is not None:
            self._close(wearing_id)
            lead_in_from_s = first_s - WARM_UP_S
            pieces = self._next_pieces(backlog_pieces.outlines(wearing_id, lead_in_from_s), None, first_s)
        if pieces:
            is_fresh = wearing_id not in self._places
            self._stretches[wearing_id] = _Stretch(pieces, backlog_pieces.frames_of(pieces), is_fresh)
        else:
            del self._waiting[wearing_id]

    def _next_pieces(
        self, later: list[Outline], last: Outline | None, first_s: float | None
    ) -> list[Outline]:
        """Those that lead up to the first that waits, a stretch from there, and one that leads out of it."""
        pieces = []
        for piece in later:
            if last and (first_s is None or piece.start_s > first_s):
                is_enough = first_s is not None and piece.start_s - first_s >= self._stretch_s
                is_apart = piece.start_s - last.end_s > _LONGEST_HOLE_S
                if is_enough or is_apart or not (piece.is_waiting or last.is_waiting):
                    break
            pieces.append(last := piece)
        return pieces

    def _feed(self, now_s: float) -> None:
        unfed = {each: own.frames for each, own in self._stretches.items() if own.frames}
        count = max(2, _FRAMES_IN_A_STEP // (len(unfed) + _CALL_COSTS_WEARINGS))
        batch = {wearing_id: frames[:count] for wearing_id, frames in unfed.items()}
        for wearing_id, found in self._roster.feed(BACKLOG, batch, now_s).items():
            found.passages.clear()
            self._stretches[wearing_id].parts.append(found)
            del unfed[wearing_id][:count]

    def _finish(self, now_s: float) -> Round:
        done = Round()
        for wearing_id, stretch in self._stretches.items():
            last = stretch.pieces[-1]
            self._places[wearing_id] = _Place(last, now_s)
            done.found += self._findings(wearing_id, stretch)
            done.readings[wearing_id] = _new_readings(stretch)
            done.analysed_ids += [each.id for each in stretch.pieces if each.is_waiting]
            done.unwanted_ids += backlog_pieces.analysed_ids(wearing_id, before_s=last.end_s - WARM_UP_S)
        self._stretches, self._moved_s = {}, now_s
        return done

    def _findings(self, wearing_id: int, stretch: _Stretch) -> list[Finding]:
        found = findings.joined(stretch.parts)
        new_spans = [(each.start_s, each.end_s) for each in stretch.pieces if each.is_waiting]
        if stretch.is_fresh and new_spans:
            from_s = new_spans[0][0]
            over = {(c.kind, c.raised_s) for c in found.conditions if (c.cleared_s or math.inf) <= from_s}
            found.conditions = [each for each in found.conditions if (each.kind, each.raised_s) not in over]
        limits = self._roster.wearers[wearing_id].limits
        listed = findings.of_analysis(wearing_id, found, limits, from_backlog=True)
        for each in listed:
            at_s = each.repeated_s or each.at_s
            is_new = any(start_s < at_s <= end_s for start_s, end_s in new_spans)
            each.is_seen_again = each.says is not Says.ENDED and not is_new
        return listed

    def _close(self, wearing_id: int) -> None:
        self._places.pop(wearing_id, None)
        if wearing_id in self._roster.wearers:
            self._roster.forget(wearing_id, BACKLOG)


def _new_readings(stretch: _Stretch) -> list[Reading]:
    """Without those of a lead-in, which were made before by an analysis that had seen more."""
    starts_s = (each.start_s for each in stretch.pieces if each.is_waiting and stretch.is_fresh)
    from_s = next(starts_s, -math.inf)
    return [each for part in stretch.parts for each in part.readings if each.t_s > from_s]


def _leads_to(last: Outline, start_s: float) -> bool:
    return start_s >= last.start_s and -MAX_FRAME_S <= start_s - last.end_s <= WARM_UP_S
