"""The parts of a visit in which the patient wore no pack, so that nothing can be known of them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from smart.patients.models import Absence, Patient

# A swap ends one wearing a moment before it starts the next.
_SHORTEST_S = 1.0
_Span = tuple[float, float]


@dataclass(frozen=True)
class Unwatched:
    from_s: float
    # None if it still goes on.
    until_s: float | None
    # The discharge that was undone. None for a time on the list without a pack.
    absence: Absence | None = None


def unwatched_spans(patient: Patient) -> list[Unwatched]:
    """Oldest first. After a merge, wearings can overlap each other, and an absence too."""
    worn = [(start, _or_never(end)) for start, end in patient.wearings.values_list("started_s", "ended_s")]
    absences = {(each.discharged_s, each.readmitted_s): each for each in patient.absences.all()}
    visit = (patient.enrolled_s, _or_never(patient.discharged_s))
    spans = [Unwatched(*gap, absence) for span, absence in absences.items() for gap in _gaps(span, worn)]
    spans += [Unwatched(*gap) for gap in _gaps(visit, [*worn, *absences])]
    return sorted(spans, key=lambda span: span.from_s)


def _or_never(end_s: float | None) -> float:
    return math.inf if end_s is None else end_s


def _gaps(whole: _Span, covered: Sequence[_Span]) -> Iterator[tuple[float, float | None]]:
    reached_s, end_s = whole
    for from_s, until_s in [*sorted(covered), (end_s, end_s)]:
        gap_end_s = min(from_s, end_s)
        if gap_end_s >= reached_s + _SHORTEST_S and reached_s < end_s:
            yield reached_s, None if gap_end_s == math.inf else gap_end_s
        reached_s = max(reached_s, until_s)
