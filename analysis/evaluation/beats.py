"""Beat-by-beat comparison."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analysis.evaluation.reference import LEARNING_S, Reference
from analysis.evaluation.spans import Span, within, without

TOLERANCE_S = 0.15
# A monitor that works on a stream has not yet reported the last beats when a record ends.
_UNREPORTED_S = 2.0


def percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


@dataclass(frozen=True, slots=True)
class Counts:
    """Add them for gross figures: `sum(each, Counts())`. A share of nothing is None."""

    matched: int = 0
    missed: int = 0
    false: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.matched + other.matched, self.missed + other.missed, self.false + other.false)

    @property
    def sensitivity_percent(self) -> float | None:
        return percent(self.matched, self.matched + self.missed)

    @property
    def predictivity_percent(self) -> float | None:
        return percent(self.matched, self.matched + self.false)

    @property
    def f1_percent(self) -> float | None:
        return percent(2 * self.matched, 2 * self.matched + self.missed + self.false)

    @property
    def wrong_rate_percent(self) -> float | None:
        """The chance that a beat-to-beat heart rate is wrong, by which Pino (2009) chose a detector."""
        return percent(self.missed + self.false, self.matched + self.missed + self.false)


@dataclass(frozen=True, slots=True)
class BeatScore:
    qrs: Counts
    ventricular: Counts
    missed_s: NDArray[np.float64]
    false_s: NDArray[np.float64]
    mislabelled_s: NDArray[np.float64]  # Found, but wrongly called ventricular or not.


def scored_spans(reference: Reference, learning_s: float) -> list[Span]:
    return without([(learning_s, reference.duration_s - _UNREPORTED_S)], reference.spans("VF"))


def score_beats(
    reference: Reference,
    found_s: ArrayLike,
    labels: ArrayLike | None = None,
    *,
    learning_s: float = LEARNING_S,
) -> BeatScore:
    """Compare found beats, labelled V or otherwise, with the reference.

    The learning period, VF and the last 2 s are left out. A fusion or unclassified beat may be given either
    label. Unlike in EC57, a paced beat that is called ventricular is an error.
    """
    times_s = np.asarray(found_s, float)
    order = times_s.argsort(kind="stable")
    times_s = times_s[order]
    called_v = np.zeros(len(order), bool) if labels is None else np.asarray(labels, str)[order] == "V"
    marked, found = _pair(reference.beats_s.tolist(), times_s.tolist())

    # Pairing comes first, so that a pair astride the edge of a span makes no error.
    spans = scored_spans(reference, learning_s)
    missed, false = within(reference.beats_s, spans), within(times_s, spans)
    counted = missed[marked]
    missed[marked] = false[found] = False
    marked, found = marked[counted], found[counted]

    is_v, is_n = reference.labels == "V", reference.labels == "N"
    unseen_v, invented_v = is_v[marked] & ~called_v[found], is_n[marked] & called_v[found]
    return BeatScore(
        Counts(len(marked), int(missed.sum()), int(false.sum())),
        Counts(
            int((is_v[marked] & called_v[found]).sum()),
            int(unseen_v.sum() + (missed & is_v).sum()),
            int(invented_v.sum() + (false & called_v).sum()),
        ),
        reference.beats_s[missed],
        times_s[false],
        times_s[found[unseen_v | invented_v]],
    )


def _pair(marked_s: list[float], found_s: list[float]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the indices of the pairs. Of two rivals the nearer wins, unless it has a nearer partner."""

    def apart_s(i: int, j: int) -> float:
        return abs(marked_s[i] - found_s[j]) if i < len(marked_s) and j < len(found_s) else np.inf

    pairs = []
    i = j = 0
    while i < len(marked_s) and j < len(found_s):
        gap_s = apart_s(i, j)
        found_first = found_s[j] < marked_s[i]
        rival_s = apart_s(i, j + 1) if found_first else apart_s(i + 1, j)
        if gap_s <= TOLERANCE_S + 1e-9 and (gap_s <= rival_s or apart_s(i + 1, j + 1) < rival_s):
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif found_first:
            j += 1
        else:
            i += 1
    indices = np.array(pairs, np.intp).reshape(-1, 2)
    return indices[:, 0], indices[:, 1]
