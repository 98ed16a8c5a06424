from typing import TypeVar

from django.db.models import Model, QuerySet
from pydantic import BaseModel, Field

from smart.core import clock, spans
from smart.core.errors import Refused

_M = TypeVar("_M", bound=Model)
_LATEST_S = 2**33


class Period(BaseModel):
    start: float = Field(ge=0, le=_LATEST_S)
    end: float = Field(ge=0, le=_LATEST_S)

    def past_part(self, longest_days: int) -> "Period":
        end_s = min(self.end, clock.now_s())
        if end_s <= self.start:
            raise Refused("The period must start in the past, and before it ends.")
        # An hour more, for the day on which the clocks go back.
        if end_s - self.start > longest_days * 86_400 + 3600:
            longest = "24 hours" if longest_days == 1 else f"{longest_days} days"
            raise Refused(f"The period may be at most {longest} long.")
        return Period(start=self.start, end=end_s)

    def touching(self, rows: QuerySet[_M], from_column: str, until_column: str) -> QuerySet[_M]:
        return spans.touching(rows, from_column, until_column, self.start, self.end)

    def overlap_s(self, from_s: float, until_s: float | None) -> float:
        return max(0.0, min(self.end, until_s or self.end) - max(self.start, from_s))
