"""Episode-by-episode comparison of rhythms, and false lethal alarms."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from analysis.evaluation.beats import percent
from analysis.evaluation.reference import LEARNING_S, Reference
from analysis.evaluation.spans import Span, covered_s, merged, total_s, within, without

RHYTHMS = ("VF", "VT", "AF")
# An alarm has this long to come, so it may follow the end of a short episode.
_GRACE_S = 10.0
# Annotators mark a rhythm at its first clear beat, which can be after a monitor has seen it start.
_LEAD_S = 2.0
_VT_BEATS = 5
_RUN_BEATS = 4
_FAST_INTERVAL_S = 0.6
_PAUSE_S = 3.0
_OVERLAP_S = 1e-6


@dataclass(frozen=True, slots=True)
class EpisodeScore:
    """Add them for gross figures: `sum(each, EpisodeScore())`. A share of nothing is None."""

    caught: tuple[Span, ...] = ()
    missed: tuple[Span, ...] = ()
    true_alarms: tuple[Span, ...] = ()
    false_alarms: tuple[Span, ...] = ()
    delays_s: tuple[float, ...] = ()
    marked_s: float = 0.0
    alarmed_s: float = 0.0
    overlap_s: float = 0.0

    def __add__(self, other: "EpisodeScore") -> "EpisodeScore":
        return EpisodeScore(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def sensitivity_percent(self) -> float | None:
        return percent(len(self.caught), len(self.caught) + len(self.missed))

    @property
    def predictivity_percent(self) -> float | None:
        return percent(len(self.true_alarms), len(self.true_alarms) + len(self.false_alarms))

    @property
    def duration_sensitivity_percent(self) -> float | None:
        return percent(self.overlap_s, self.marked_s)

    @property
    def duration_predictivity_percent(self) -> float | None:
        return percent(self.overlap_s, self.alarmed_s)


def score_episodes(
    reference: Reference, rhythm: str, alarms: Iterable[Span], *, learning_s: float = LEARNING_S
) -> EpisodeScore:
    """Compare the spans in which a monitor showed one of RHYTHMS with those marked.

    An alarm matches an episode if it is active during it or in the 10 s after. VT is not judged during VF
    or runs of under five beats, nor AF during atrial flutter. An episode that began in the learning period
    has no delay.
    """
    marked, unjudged = _marked_and_unjudged(reference, rhythm)
    alarms = merged(alarms)
    judged = without([(learning_s, reference.duration_s)], unjudged)
    marked_judged = without(marked, without(marked, judged))
    alarmed_judged = without(alarms, without(alarms, judged))

    episodes = [span for span in marked if span[1] > learning_s]
    ends_s = np.array([end_s for _, end_s in alarms])
    caught, missed, delays_s = [], [], []
    for start_s, end_s in episodes:
        first = int(ends_s.searchsorted(start_s, side="right"))
        if first < len(alarms) and alarms[first][0] < end_s + _GRACE_S:
            caught.append((start_s, end_s))
            if start_s >= learning_s:
                delays_s.append(max(alarms[first][0] - start_s, 0.0))
        else:
            missed.append((start_s, end_s))

    alarms = [span for span in alarms if span[1] > learning_s]
    true = covered_s(alarms, _with_grace(marked)) > _OVERLAP_S
    excused = covered_s(alarms, _with_grace(unjudged)) > _OVERLAP_S
    return EpisodeScore(
        tuple(caught),
        tuple(missed),
        tuple(alarms[index] for index in np.flatnonzero(true)),
        tuple(alarms[index] for index in np.flatnonzero(~true & ~excused)),
        tuple(delays_s),
        total_s(marked_judged),
        total_s(alarmed_judged),
        float(covered_s(marked_judged, alarms).sum()),
    )


def false_lethal_alarms(
    reference: Reference, raised_s: ArrayLike, *, learning_s: float = LEARNING_S
) -> list[float]:
    """Return the times of the asystole, VF and VT alarms that nothing marked can account for.

    Any of those rhythms accounts for any of the three, from 2 s before it to 10 s after. So do 3 s between
    marked beats, and four ventricular beats at over 100 a minute.
    """
    beats_s = reference.beats_s
    causes = reference.spans("VF", "VT", "ASYS")
    causes += [(beats_s[i], beats_s[i + 1]) for i in np.flatnonzero(np.diff(beats_s) >= _PAUSE_S)]
    steps = _RUN_BEATS - 1
    others_so_far = np.r_[0, np.cumsum(reference.labels == "N")]
    runs = (others_so_far[_RUN_BEATS:] == others_so_far[:-_RUN_BEATS]) & (
        beats_s[steps:] - beats_s[:-steps] < steps * _FAST_INTERVAL_S
    )
    causes += [(beats_s[i], beats_s[i + steps]) for i in np.flatnonzero(runs)]
    times_s = np.asarray(raised_s, float)
    explained = within(times_s, [(start_s - _LEAD_S, end_s) for start_s, end_s in _with_grace(causes)])
    return times_s[~explained & (times_s >= learning_s)].tolist()


def _marked_and_unjudged(reference: Reference, rhythm: str) -> tuple[list[Span], list[Span]]:
    if rhythm not in RHYTHMS:
        raise ValueError(f"There is no rhythm {rhythm!r}. Choose from {', '.join(RHYTHMS)}.")
    marked = reference.spans(rhythm)
    if rhythm == "VF":
        return marked, []
    if rhythm == "AF":
        return marked, reference.spans("AFL")
    ventricular_s = reference.beats_s[reference.labels != "N"]
    # A span without ventricular beats comes from a database that does not label them.
    short = [span for span in marked if 0 < np.ptp(ventricular_s.searchsorted(span)) < _VT_BEATS]
    return without(marked, short), short + reference.spans("VF")


def _with_grace(spans: Iterable[Span]) -> list[Span]:
    return [(start_s, end_s + _GRACE_S) for start_s, end_s in spans]
