"""What the API's calls have in common."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Annotated, Any, Generic, TypeVar

from django.db.models import QuerySet
from pydantic import AfterValidator, BaseModel, ConfigDict, Field, StringConstraints

from smart.core.edits import Was
from smart.core.long_work import Queue, leave_web

_T = TypeVar("_T")
_MAX_ERRORS_TOLD = 5
_SHORT_PAGE_ROWS = 500


def _without_control_characters(text: str) -> str:
    if any(ord(character) < 32 and character not in "\n\t" for character in text):
        raise ValueError("must not hold control characters")
    return text


def _usable_in_a_path(text: str) -> str:
    if not text.isprintable() or "/" in text or text in (".", ".."):
        raise ValueError("must be printable, with no slash")
    return text


_plain = AfterValidator(_without_control_characters)
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200), _plain]
Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000), _plain]
Label = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=64),
    AfterValidator(_usable_in_a_path),
]


class Body(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True, allow_inf_nan=False)


class Edit(Body):
    """The changes to a record that two people may edit at once."""

    was: Was = None

    def changes(self) -> dict[str, Any]:
        return self.model_dump(exclude={"was"}, exclude_unset=True)


class Page(BaseModel, Generic[_T]):
    items: list[_T]
    count: int


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=2**31)

    def cut(self, rows: QuerySet[Any] | Sequence[Any], show: Callable[[list[Any]], Iterable[Any]]) -> Any:
        count = rows.count() if isinstance(rows, QuerySet) else len(rows)
        leave_web(Queue.READS, when=min(self.limit, count - self.offset) > _SHORT_PAGE_ROWS)
        return {"items": list(show(list(rows[self.offset : self.offset + self.limit]))), "count": count}


def field_of(error: Mapping[str, Any]) -> str:
    return ".".join(str(step) for step in error["loc"] if step not in ("body", "query", "path"))[:80]


def explain(errors: Sequence[Mapping[str, Any]]) -> str:
    """Turn pydantic's errors into a sentence that names each field."""

    def one(error: Mapping[str, Any]) -> str:
        field, message = field_of(error), error["msg"].removeprefix("Value error, ")
        return f"{field}: {message}" if field else message

    return "; ".join(one(error) for error in errors[:_MAX_ERRORS_TOLD])
