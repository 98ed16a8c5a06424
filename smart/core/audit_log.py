"""Questions to the audit log that several parts ask."""

import math
from collections.abc import Collection, Iterator, Sequence

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import In

from smart.core.models import AuditEntry


def about(subjects: Collection[str], **one_of: Collection[str]) -> QuerySet[AuditEntry]:
    # A cast hides the column's index, by which SQLite would read all entries of that actor or action.
    hidden = (In(Cast(column, TextField()), list(values)) for column, values in one_of.items())
    return AuditEntry.objects.filter(*hidden, subject__in=subjects)


def tags_held(
    changes: Sequence[tuple[float, str | None]], present_tag_id: str | None
) -> Iterator[tuple[str, float, float]]:
    """Each tag that a pack or caregiver had, from and until when. `changes` are its entries with a tag."""
    held = [(-math.inf, changes[0][1] if changes else present_tag_id), *changes[1:]]
    ends_s = [*(at_s for at_s, _ in held[1:]), math.inf]
    for (fitted_s, tag_id), removed_s in zip(held, ends_s, strict=True):
        if tag_id:
            yield tag_id, fitted_s, removed_s
