"""Opens text as Windows, spreadsheets and other programs save it."""

import codecs
from pathlib import Path
from typing import TextIO

_PROBE_BYTES = 65536
# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def open_text(path: Path) -> TextIO:
    with path.open("rb") as file:
        encoding = _encoding_of(file.read(_PROBE_BYTES))
    return path.open(encoding=encoding, errors="replace")


def _encoding_of(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[0::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Which code page it is does not matter: they agree on digits and on the names of channels.
        return "cp1252"
    return "utf-8"
