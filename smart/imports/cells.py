"""Values as people and spreadsheets spell them. A parser raises ValueError with the rest of a sentence."""

import re
import unicodedata
from collections.abc import Callable, Mapping

from analysis.recordings.cells import parse_number

MAX_AGE_YEARS = 125
_INVISIBLE = re.compile(
    r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]"
)
_KEPT_AS_TEXT = re.compile(r'="(.*)"|\'([0-9]+|[=+\-@].*)')
_SPREADSHEET_ERROR = re.compile(r"#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|N/A|##+)")
_NOT_GIVEN = {"", "n a", "na", "nan", "null", "none", "unknown", "unk", "not known", "tbd"}
_AGE_PART = re.compile(r"([0-9]+(?:[.,][0-9]+)?) ?([a-z/.]+),? ?")
_PER_YEAR = {
    **dict.fromkeys(("y", "yr", "yrs", "yo", "year", "years"), 1.0),
    **dict.fromkeys(("mo", "mos", "mth", "mths", "month", "months"), 12.0),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 52.18),
    **dict.fromkeys(("d", "day", "days"), 365.25),
}


def tidy(cell: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", cell).split()))
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "").strip() if kept else text


def plain(text: str) -> str:
    """Spell a keyword one way: "Médecin." becomes "medecin"."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def is_not_given(text: str) -> bool:
    return plain(text) in _NOT_GIVEN


def check_is_value(text: str) -> None:
    if text == "#FORMULA!":
        raise ValueError("is a formula with no result. Open the workbook in Excel and save it again")
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error, not a value")


def words_up_to(length: int) -> Callable[[str], str]:
    def parse(text: str) -> str:
        if len(text) > length:
            raise ValueError(f"is longer than {length:,} characters")
        if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
            raise ValueError("holds characters that cannot be shown")
        return text

    return parse


def label(text: str) -> str:
    """A pack's number or a tag's id, which is also a part of addresses."""
    number = identifier(text)
    if "/" in number or number in (".", ".."):
        raise ValueError("must have at most 64 characters, and no slash")
    return number


def identifier(text: str) -> str:
    """Zeros in front belong to it; a spreadsheet's ".0" does not."""
    text = unicodedata.normalize("NFKC", text)
    if re.fullmatch(r"[0-9]([.,][0-9]+)?[eE]\+[0-9]+", text):
        raise ValueError("was shortened by the spreadsheet. Format the column as text and type it again")
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        raise ValueError("was turned into a date by the spreadsheet. Format the column as text")
    if len(text) > 64 or not text.isprintable():
        raise ValueError("must have at most 64 characters, all of which can be shown")
    return whole[1] if (whole := re.fullmatch(r"([0-9]+)[.,]00?", text)) else text


def one_of(spellings: Mapping[str, str]) -> Callable[[str], str]:
    """`spellings` gives each value's other names, with commas between them."""
    known = {name: value for value, names in spellings.items() for name in (value, *names.split(", "))}

    def parse(text: str) -> str:
        if plain(text) not in known:
            *others, last = spellings
            raise ValueError(f"must be {', '.join(others)} or {last}")
        return known[plain(text)]

    return parse


def age_years(text: str) -> float:
    text = unicodedata.normalize("NFKC", text).lower().removesuffix(" old")
    try:
        if _AGE_PART.sub("", text[:40]):
            years = parse_number(text)
        else:
            parts = _AGE_PART.findall(text)
            years = sum(parse_number(count) / _PER_YEAR[re.sub("[/.]", "", unit)] for count, unit in parts)
    except (ValueError, KeyError):
        raise ValueError("is not an age. Write it like 42, 2.5 or 6 months") from None
    if not 0 <= years <= MAX_AGE_YEARS:
        raise ValueError(f"must be from 0 to {MAX_AGE_YEARS} years")
    return round(years, 3)


def esi(text: str) -> int:
    level = re.fullmatch(
        r"(?:esi ?)?(?:level ?)?(?:0?([1-5])(?: 0+)?|(i{1,3}|iv|v))(?: [a-z ]+)?", plain(text)
    )
    if level is None or text.startswith("-"):
        raise ValueError("must be a whole number from 1 to 5")
    return int(level[1]) if level[1] else ("i", "ii", "iii", "iv", "v").index(level[2]) + 1
