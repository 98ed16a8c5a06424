"""HL7 v2 on the wire: MLLP's framing, delimiters, escapes and times."""

import contextlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime

MAX_MESSAGE_BYTES = 256 * 1024
_START, _END = b"\x0b", b"\x1c\r"
_ESCAPES = {"\\": "\\E\\", "|": "\\F\\", "^": "\\S\\", "&": "\\T\\", "~": "\\R\\"}
_CHARSETS = {"UNICODE UTF-8": "utf-8", "UTF-8": "utf-8", "8859/1": "cp1252"} | {
    f"8859/{part}": f"iso8859-{part}" for part in (*range(2, 10), 15)
}
_TIME = re.compile(r"([0-9]{8})([0-9]{4}|[0-9]{6})(?:\.[0-9]+)?([+-][0-9]{4})")


class Hl7Error(Exception):
    """The words say what is wrong without quoting the message."""


def framed(text: str) -> bytes:
    return _START + text.encode(errors="replace") + _END


class Unframer:
    def __init__(self) -> None:
        self._bytes = b""

    def read(self, data: bytes) -> Iterator[bytes]:
        *whole, self._bytes = (self._bytes + data).split(_END)
        if max(map(len, [*whole, self._bytes])) > MAX_MESSAGE_BYTES:
            raise Hl7Error(f"A message may have at most {MAX_MESSAGE_BYTES // 1024} kB")
        return (each.rpartition(_START)[2] for each in whole)


def escaped(text: str) -> str:
    return re.sub(
        r"[\\|^&~\x00-\x1f]", lambda found: _ESCAPES.get(found[0], f"\\X{ord(found[0]):02X}\\"), text
    )


def segment(name: str, fields: dict[int, object]) -> str:
    """By their numbers in the standard, already escaped. MSH-1 is the first separator itself."""
    first = 2 if name == "MSH" else 1
    return (
        "|".join([name, *(str(fields.get(n, "")) for n in range(first, max(fields) + 1))]).rstrip("|") + "\r"
    )


def header(fields: dict[int, object], at_s: float) -> str:
    return segment("MSH", {2: "^~\\&", 7: moment(at_s), 11: "P", 12: "2.6", 18: "UNICODE UTF-8"} | fields)


def moment(t_s: float) -> str:
    return f"{datetime.fromtimestamp(t_s, UTC):%Y%m%d%H%M%S}+0000"


def read_moment(text: str) -> float | None:
    """None unless it has minutes and a zone, because the sender's own zone is not known."""
    if found := _TIME.fullmatch(text):
        with contextlib.suppress(ValueError):
            return datetime.strptime(f"{found[1]}{found[2]:0<6}{found[3]}", "%Y%m%d%H%M%S%z").timestamp()
    return None


class Message:
    """Gives fields by their numbers in the standard, from the first segment of each name."""

    def __init__(self, data: bytes) -> None:
        data = data.strip().removeprefix(b"\xef\xbb\xbf")
        delimiters = data[3:8].decode("latin-1")
        if (
            not data.startswith(b"MSH")
            or len(set(delimiters)) < 5
            or not re.fullmatch(r"[!-/:-@\[-`{-~]+", delimiters)
        ):
            raise Hl7Error("The message does not start with MSH and its five delimiters")
        self._field, self._component, self._repeat, self._escape, self._part = list(delimiters)
        self._charset = "latin-1"
        self._split(data.decode(self._charset))
        self._charset = self._choose_charset(data)
        try:
            self._split(data.decode(self._charset))
        except UnicodeDecodeError:
            raise Hl7Error("The text is not in the character set that MSH-18 names") from None

    def repeats(self, name: str, number: int) -> list[list[str]]:
        """Each repetition's components, of which only the first subcomponent is kept."""
        fields = self._segments.get(name, [])
        field = fields[number] if number < len(fields) else ""
        return [
            [
                self._unescaped(component.partition(self._part)[0])
                for component in repeat.split(self._component)
            ]
            for repeat in field.split(self._repeat)
        ]

    def get(self, name: str, number: int, component: int = 1) -> str:
        return [*self.repeats(name, number)[0], *[""] * component][component - 1].strip()

    def _split(self, text: str) -> None:
        self._segments: dict[str, list[str]] = {}
        for line in re.split("[\r\n]+", text):
            name, *fields = line.split(self._field)
            self._segments.setdefault(name, [name, *[self._field] * (name == "MSH"), *fields])

    def _choose_charset(self, data: bytes) -> str:
        named = self.get("MSH", 18).upper()
        if named in _CHARSETS:
            return _CHARSETS[named]
        if named not in ("", "ASCII", "UNICODE") and not data.isascii():
            raise Hl7Error("MSH-18 names a character set other than UTF-8 or ISO 8859")
        # Many systems send accents under no name, or under ASCII's.
        return "utf-8" if data.decode(errors="replace").encode() == data else "cp1252"

    def _unescaped(self, text: str) -> str:
        plain = {
            "F": self._field,
            "S": self._component,
            "R": self._repeat,
            "E": self._escape,
            "T": self._part,
        }

        def replace(found: re.Match[str]) -> str:
            if re.fullmatch("X([0-9A-Fa-f]{2})+", found[1]):
                data = bytes.fromhex(found[1][1:])
                with contextlib.suppress(UnicodeDecodeError):
                    return data.decode(self._charset)
                return data.decode("latin-1")
            return (plain | {".br": "\n", "H": "", "N": ""}).get(found[1], found[0])

        mark = re.escape(self._escape)
        return re.sub(f"{mark}([^{mark}]*){mark}", replace, text)
