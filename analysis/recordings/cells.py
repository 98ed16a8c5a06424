"""Numbers and times as people and spreadsheets spell them. Each parser raises ValueError."""

import math
import re
from datetime import UTC, datetime

_MISSING = {"", "-", "--", "na", "n/a", "#n/a", "null", "none", "?"}
_CLOCK = re.compile(r"(?<![\d:])(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)(?: ?([ap])\.?m\b\.?)?", re.IGNORECASE)
_DAY_S = 86400


def parse_number(cell: str) -> float:
    """Return NaN for a missing value. A lone comma is a decimal mark."""
    try:
        return float(cell)
    except ValueError:
        text = "".join(cell.split()).strip("'").replace("\N{MINUS SIGN}", "-")
    if text.lower() in _MISSING:
        return math.nan
    if "," in text and "." in text:
        text = text.replace("," if text.rfind(",") < text.rfind(".") else ".", "")
    return float(text.replace(",", "."))


class ClockReader:
    """Reads timestamps as seconds. Only differences matter, so the order of day and month never does."""

    def __init__(self) -> None:
        self._first: datetime | None = None
        self._days = 0
        self._last_s = 0.0

    def __call__(self, cell: str) -> float:
        text = cell.strip().strip("'[]")
        if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S*$", text):
            moment = datetime.fromisoformat(text)
            moment = moment if moment.tzinfo else moment.replace(tzinfo=UTC)
            self._first = self._first or moment
            return (moment - self._first).total_seconds()
        if (match := _CLOCK.search(text)) is None:
            raise ValueError(text)
        hours = int(match[1] or 0)
        if match[4]:
            hours = hours % 12 + (12 if match[4].lower() == "p" else 0)
        time_s = 3600 * hours + 60 * int(match[2]) + parse_number(match[3])
        self._days += time_s < self._last_s - _DAY_S / 2
        self._last_s = time_s
        return self._days * _DAY_S + time_s
