"""The parts of a visit in which the patient wore no pack, so that nothing can be known of them."""

from dataclasses import dataclass

from smart.patients.models import Absence, Patient

# A swap ends one wearing a moment before it starts the next.
_SHORTEST_S = 1.0


@dataclass(frozen=True)
class Unwatched:
    from_s: float
    # None if it still goes on.
    until_s: float | None
    # The discharge that was undone. None for a time on the list without a pack.
    absence: Absence | None = None


def unwatched_spans(patient: Patient) -> list[Unwatched]:
    """Oldest first."""
    absences = [Unwatched(each.discharged_s, each.readmitted_s, each) for each in patient.absences.all()]
    accounted_for = [(each.from_s, each.until_s) for each in absences]
    accounted_for += patient.wearings.values_list("started_s", "ended_s")
    if patient.discharged_s is not None:
        accounted_for.append((patient.discharged_s, None))
    spans, reached_s = absences, patient.enrolled_s
    for from_s, until_s in sorted(accounted_for, key=lambda span: span[0]):
        if from_s - reached_s >= _SHORTEST_S:
            spans.append(Unwatched(reached_s, from_s))
        if until_s is None:
            break
        reached_s = max(reached_s, until_s)
    else:
        spans.append(Unwatched(reached_s, None))
    return sorted(spans, key=lambda span: span.from_s)
