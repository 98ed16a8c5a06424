"""Finds the row of headings, and which column holds what."""

import functools
import re
from collections.abc import Sequence

from smart.core.errors import Refused
from smart.imports.cells import plain, tidy
from smart.imports.fields import Layout
from smart.imports.rows import MAX_COLUMNS, Row, column_letter

_LONGEST_HEADING = 80
_REMARK = re.compile(r"[(\[][^()\[\]]*[)\]]")
# As in "Hospital #". Alone, the sign heads a column of row numbers.
_NUMBER_SIGN = re.compile(r"(?<=[\w.])\s*#")
_INDEX_BY_LETTER = {column_letter(index): index for index in range(MAX_COLUMNS)}


def find_headings(top: Sequence[Row], layout: Layout) -> Row:
    """Return the row that names the most columns; failing that, the first of the fullest."""
    scores = [len(recognised(row, layout)) for row in top]
    if not any(scores):
        return max(top, key=lambda row: sum(bool(cell.strip()) for cell in row.cells))
    index = scores.index(max(scores))
    # A title such as "Packs" looks like the single heading that follows it.
    if scores[index : index + 2] == [1, 1] and not any(cell.strip() for cell in top[index].cells[1:]):
        index += 1
    return top[index]


def recognised(row: Row, layout: Layout) -> dict[str, int]:
    """Return the column of each field that the row names."""
    known = _known_headings(layout)
    found = []
    for index, cell in enumerate(row.cells):
        if cell and len(cell) <= _LONGEST_HEADING:
            spellings = (_NUMBER_SIGN.sub(" number", cell), cell, _REMARK.sub("", cell))
            if match := next(filter(None, (known.get(_squeezed(each)) for each in spellings)), None):
                found.append((*match, index))
    return {key: index for _, key, index in sorted(found, reverse=True)}


def with_choices(columns: dict[str, int], choices: str, layout: Layout) -> dict[str, int]:
    """Apply the user's own choices, written as in `Answers.columns`."""
    keys = [field.key for field in layout.fields]
    for choice in filter(None, choices.split(",")):
        letter, _, key = (part.strip() for part in choice.partition(":"))
        index = _INDEX_BY_LETTER.get(letter.upper())
        if index is None or key not in ("", *keys):
            raise Refused(f"Give each column as its letter, a colon and one of {', '.join(keys)}.")
        columns = {other: at for other, at in columns.items() if at != index} | ({key: index} if key else {})
    return columns


@functools.cache
def _known_headings(layout: Layout) -> dict[str, tuple[int, str]]:
    return {
        _squeezed(name): (rank, field.key)
        for field in layout.fields
        for rank, name in enumerate((field.label, *field.synonyms.split(", "), field.key))
        if rank == 0 or _squeezed(name) != _squeezed(field.label)
    }


def _squeezed(heading: str) -> str:
    return plain(tidy(heading)).replace(" ", "")
