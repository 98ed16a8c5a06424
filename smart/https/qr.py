"""QR codes for pages and for the terminal."""

import io
import re

import segno
from pydantic import BaseModel

_QUIET_MODULES = 4
# Any mask is valid. Trying all eight for each label of a sheet would hold up the web process.
_MASK = 2
_WHITE_ON_BLACK, _RESET = "\x1b[97;40m", "\x1b[0m"


class Drawing(BaseModel):
    """The dark modules as an SVG path, in a square of `size`. A page needs no image or markup to show it."""

    size: int
    path: str


def drawing(text: str) -> Drawing:
    rows = segno.make_qr(text, error="m", mask=_MASK).matrix
    runs = (
        f"M{run.start() + _QUIET_MODULES} {y}h{len(run[0])}v1h-{len(run[0])}z"
        for y, row in enumerate(rows, start=_QUIET_MODULES)
        for run in re.finditer(b"\x01+", bytes(row))
    )
    return Drawing(size=len(rows) + 2 * _QUIET_MODULES, path="".join(runs))


def for_terminal(text: str, *, coloured: bool) -> str:
    """The blocks are the light modules, so on a light terminal only the coloured form can be scanned."""
    out = io.StringIO()
    segno.make_qr(text, error="l").terminal(out, border=2, compact=True)
    lines = out.getvalue().splitlines()
    return "\n".join(f"    {_WHITE_ON_BLACK}{line}{_RESET}" if coloured else f"    {line}" for line in lines)
