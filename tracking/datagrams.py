"""The JSON that detectors send."""

from typing import Annotated, Literal, NamedTuple

import msgspec

from tracking.errors import TrackingError
from tracking.spec import is_valid_id

MAX_DATAGRAM_BYTES = 1024


class Heartbeat(NamedTuple):
    detector: str


class Sighting(NamedTuple):
    detector: str
    tag: str
    state: str
    strength: float
    confidence: float = 1.0
    battery_low: bool | None = None


class _Datagram(msgspec.Struct):
    detector: str
    tag: str | None = None
    state: Literal["moving", "sleepy"] | None = None
    # The bounds keep a scaled strength from rounding to zero or infinity.
    strength: Annotated[float, msgspec.Meta(ge=1e-100, le=1e100)] | None = None
    confidence: Annotated[float, msgspec.Meta(ge=0, le=1)] | None = None
    battery_low: bool | None = None


_DECODER = msgspec.json.Decoder(_Datagram)


def parse_datagram(data: bytes) -> Heartbeat | Sighting:
    if len(data) > MAX_DATAGRAM_BYTES:
        raise TrackingError(f"It is longer than {MAX_DATAGRAM_BYTES} bytes.")
    try:
        sent = _DECODER.decode(data)
    except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
        raise TrackingError(str(error)) from error
    if not is_valid_id(sent.detector):
        raise TrackingError("The detector's id is empty, too long or not printable.")
    if sent.tag is None and sent.state is None and sent.strength is None:
        return Heartbeat(sent.detector)
    if sent.tag is None or sent.state is None or sent.strength is None:
        raise TrackingError("A sighting needs a tag, a state and a strength.")
    if not is_valid_id(sent.tag):
        raise TrackingError("The tag's id is empty, too long or not printable.")
    confidence = 1.0 if sent.confidence is None else sent.confidence
    return Sighting(sent.detector, sent.tag, sent.state, sent.strength, confidence, sent.battery_low)
