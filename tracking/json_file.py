"""Reads JSON as editors really save it."""

import codecs
import json
import re
from typing import Any

from tracking.errors import TrackingError

MAX_FILE_BYTES = 2 * 1024 * 1024
MAX_NESTING = 16
# The closing quote is optional so that an unfinished string is passed over once, not once for each quote.
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]|\\.)*+"?|[\[\]{}]', re.S)


class Members(list[tuple[str, Any]]):
    """A JSON object with its keys as they were written, repeats included."""


def read_json(data: bytes, encoding: str | None = None) -> Any:
    if len(data) > MAX_FILE_BYTES:
        raise TrackingError(f"The file is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    text = _decode(data, encoding).removeprefix("\ufeff").rstrip("\x1a\x00")
    if not text.strip():
        raise TrackingError("The file is empty.")
    _check_nesting(text)
    try:
        # Whole numbers stay text until their meaning is known: 12 may be an id.
        return json.loads(text, object_pairs_hook=Members, parse_int=str)
    except json.JSONDecodeError as error:
        raise TrackingError(
            f"Line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). "
            "Look for a missing or extra comma, quote or bracket; comments are not allowed."
        ) from error


def _decode(data: bytes, encoding: str | None) -> str:
    marked = json.detect_encoding(data)
    chosen = encoding if encoding and marked == "utf-8" else marked
    try:
        return data.decode(chosen)
    except LookupError as error:
        raise TrackingError(f"There is no text encoding called {encoding!r}.") from error
    except UnicodeError as error:
        if encoding is None and marked == "utf-8" and (text := _western_text(data)):
            return text
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise TrackingError(
            f"Line {line}: the text is not {codecs.lookup(chosen).name.upper()}. "
            "Save the file as UTF-8, or name its encoding, such as cp1251."
        ) from error


def _western_text(data: bytes) -> str | None:
    """Read Windows-1252, unless the result looks like another code page misread."""
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        return None
    run_of_accents = r"[^\x00-\x7f]{3}"
    sign_in_a_word = r"[ƒˆ‡†‰‹›¡-¬®¯±¶¸¹¼-¿×÷³„‚‡…][A-Za-z]|[A-Za-z][ƒˆ‡†‰¡-¨¬¯±¶¸¹¼-¿÷„‚]"  # noqa: RUF001
    capital_in_a_word = r"[a-z][À-ÖØ-ÞŠŒŽŸ]|[ŠŒŽŸ][A-Z]"
    return None if re.search(f"{run_of_accents}|{sign_in_a_word}|{capital_in_a_word}", text) else text


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        first = text[token.start()]
        depth += (first in "[{") - (first in "]}")
        if depth > MAX_NESTING:
            line = text.count("\n", 0, token.start()) + 1
            raise TrackingError(f"Line {line}: brackets are nested deeper than the limit of {MAX_NESTING}.")
