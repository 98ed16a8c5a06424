from typing import TypeVar

from django.db.models import F, Model, Q, QuerySet
from django.db.models.lookups import LessThan

_M = TypeVar("_M", bound=Model)


def touching(
    rows: QuerySet[_M], from_column: str, until_column: str, start_s: float, end_s: float
) -> QuerySet[_M]:
    """The rows that last into the time from `start_s` to `end_s`. One with no end still lasts."""
    not_over = Q(**{f"{until_column}__gt": start_s}) | Q(**{until_column: None})
    # Adding 0 keeps SQLite off the index of beginnings, by which it would read all of history.
    return rows.filter(not_over, LessThan(F(from_column) + 0.0, end_s))
