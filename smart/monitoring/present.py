"""Analyses a shard's live lanes. Those who are catching up get a share of each pass, and hold nobody up."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from analysis import Findings, Passage, Reading
from smart.calling.actions import LATE_AFTER_S
from smart.monitoring import findings
from smart.monitoring.lanes import LIVE, Lanes
from smart.monitoring.roster import Roster
from smart.packs.frames import PackFrame
from smart.recordings.windows import RECENT_FRAME_S

_FRAMES_AT_A_TIME = 8
# Work is counted in frames. Each call of the monitor costs as much as five more wearings in it would.
_CALL_COSTS_WEARINGS = 5
_CATCH_UP_FRAMES_IN_A_PASS = 720
_CATCHING_UP_AT_ONCE = 40
_CROWD_WEARINGS, _KEPT_IN_A_CROWD_S = 15, 7.0
# With more late frames in the shard than each of these, a live lane catches up on only so many seconds.
_KEPT_S = {800: _KEPT_IN_A_CROWD_S, 400: RECENT_FRAME_S}


@dataclass
class Outcome:
    found: list[findings.Finding] = field(default_factory=list)
    vitals: dict[int, tuple[float, Reading]] = field(default_factory=dict)
    readings: dict[int, list[Reading]] = field(default_factory=dict)
    passages: list[tuple[int, Passage]] = field(default_factory=list)
    catching_up_count: int = 0


def add_frames(roster: Roster, frames: Sequence[PackFrame], now_s: float) -> None:
    roster.refresh({frame.wearing_id for frame in frames if frame.wearing_id is not None}, now_s)
    for frame in frames:
        if frame.wearing_id is not None and (wearer := roster.wearers.get(frame.wearing_id)):
            wearer.lanes.add(frame, is_past=not wearer.is_worn)


def analyse(roster: Roster, now_s: float, keep_alive: Callable[[], None]) -> Outcome:
    lanes = {wearing_id: wearer.lanes for wearing_id, wearer in roster.wearers.items()}
    for own in lanes.values():
        own.sort(now_s)
    far_behind = [own for own in lanes.values() if own.ready and own.ready[0].lag_s > LATE_AFTER_S]
    # Backlogs that trickle in are short in each pass, and as much work in the end.
    for own in far_behind if len(far_behind) >= _CROWD_WEARINGS else ():
        own.skip(_KEPT_IN_A_CROWD_S)
    behind = {wearing_id: own for wearing_id, own in lanes.items() if own.is_catching_up}
    batch = {each: own.take_present() for each, own in lanes.items() if own.ready and each not in behind}
    outcome = feed(roster, batch | _catch_up(behind), now_s, keep_alive)
    outcome.catching_up_count = len(behind)
    return outcome


def feed(
    roster: Roster, batch: dict[int, list[PackFrame]], now_s: float, keep_alive: Callable[[], None]
) -> Outcome:
    """Many seconds of a whole shard can take longer than a lease lasts, so they are fed a few at a time."""
    parts: dict[int, list[Findings]] = defaultdict(list)
    for first in range(0, max(map(len, batch.values()), default=0), _FRAMES_AT_A_TIME):
        if first:
            keep_alive()
        part = {
            each: own[first : first + _FRAMES_AT_A_TIME] for each, own in batch.items() if len(own) > first
        }
        for wearing_id, found in roster.feed(LIVE, part, now_s).items():
            parts[wearing_id].append(found)

    outcome = Outcome()
    for wearing_id, own_parts in parts.items():
        found, newest = findings.joined(own_parts), batch[wearing_id][-1]
        limits = roster.wearers[wearing_id].limits
        outcome.found += findings.of_analysis(wearing_id, found, limits, from_backlog=False)
        if not found.readings:
            continue
        outcome.readings[wearing_id] = found.readings
        if newest.lag_s <= LATE_AFTER_S:
            outcome.vitals[wearing_id] = (newest.arrived_s, found.readings[-1])
            outcome.passages += [(wearing_id, each) for each in found.passages]
    return outcome


def _catch_up(behind: dict[int, Lanes]) -> dict[int, list[PackFrame]]:
    """Those with least to do go first, so that each is back in the present as soon as can be.

    A short backlog that comes in order stays in the live lane, where an episode is not cut in two.
    """
    late_count = sum(len(own.ready) for own in behind.values())
    kept_s = next((kept_s for most, kept_s in _KEPT_S.items() if late_count > most), math.inf)
    for own in behind.values():
        own.skip(kept_s)
    ready_ids = (wearing_id for wearing_id, own in behind.items() if own.ready)
    chosen = sorted(ready_ids, key=lambda each: len(behind[each].ready))[:_CATCHING_UP_AT_ONCE]
    for wearing_id in chosen:
        behind[wearing_id].keep_last(kept_s)
    most = _CATCH_UP_FRAMES_IN_A_PASS // (len(chosen) + _CALL_COSTS_WEARINGS)
    return {wearing_id: behind[wearing_id].take_present(most) for wearing_id in chosen}
