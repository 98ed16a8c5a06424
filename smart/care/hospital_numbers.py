"""One hospital number should mean one enrolled patient, because the hospital's messages go by it."""

from collections.abc import Sequence

from smart.core.errors import Question
from smart.core.write_lock import lock_ward
from smart.patients.models import Patient
from smart.patients.queries import enrolled_with_numbers


def ask_if_shared(patient: Patient) -> None:
    """Inside the transaction that gives them the number, for a caller who asked to be stopped."""
    if not (number := patient.record_number):
        return
    lock_ward()
    others = [each for each in enrolled_with_numbers([number]).get(number, []) if each.id != patient.id]
    if others:
        raise Question(warning(number, others), topic="shared_number", field="record_number")


def warning(number: str, holders: Sequence[Patient]) -> str:
    names, is_one = " and ".join(each.name for each in holders), len(holders) == 1
    return f"{names} {'is' if is_one else 'are'} already enrolled with the hospital number {number}."
