"""Pydantic's errors as a refusal: one sentence for programs, and for forms plain words on each field."""

from collections.abc import Mapping, Sequence
from typing import Any

from smart.core.errors import Refused
from smart.core.schemas import explain, field_of

_MOST_FIELDS = 20
_PLAIN_WORDS = {
    "missing": "must be filled in",
    # A form sends null for a box that was left empty.
    "string_type": "must be filled in with text",
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "greater_than": "must be more than {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be less than {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "string_too_short": "must be filled in",
    "string_too_long": "may have at most {max_length} characters",
    "string_pattern_mismatch": "is not written in a way that can be used here",
    "too_short": "needs at least {min_length}",
    "too_long": "may have at most {max_length}",
    "int_from_float": "must be a whole number",
    "int_parsing": "must be a whole number",
    "float_parsing": "must be a number",
    "finite_number": "must be a number",
    "date_from_datetime_parsing": "must be a date, with a year of four digits",
}


class Invalid(Refused):
    def __init__(self, errors: Sequence[Mapping[str, Any]]) -> None:
        super().__init__(explain(errors))
        self.more["fields"] = [
            {"field": field_of(error), "message": _plain_words(error)} for error in errors[:_MOST_FIELDS]
        ]


def _plain_words(error: Mapping[str, Any]) -> str:
    if error["type"] in _PLAIN_WORDS:
        return _PLAIN_WORDS[error["type"]].format(**error.get("ctx", {}))
    return error["msg"].removeprefix("Value error, ").replace("Input should", "must", 1)
