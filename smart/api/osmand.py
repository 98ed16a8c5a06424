"""Positions from phone apps that speak the OsmAnd protocol, such as OsmAnd and Traccar Client."""

import json
import math
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt

from smart.access.rules import Who
from smart.access.views import program_view
from smart.core import clock, tokens
from tracking.fixes import Fix, record_fixes
from tracking.geo import LatLon
from tracking.models import Tag

MAX_BODY_BYTES = 16 * 1024
_MILLISECONDS_FROM = 2**31


# The key in the address is the proof.
@program_view(Who.ANYONE)
@csrf_exempt
def receive(request: HttpRequest, key: str) -> HttpResponse:
    tag_id = Tag.objects.filter(tracker_digest=tokens.digest(key)).values_list("pk", flat=True).first()
    if tag_id is None:
        return _answer(404, "This address is unknown, or a newer one has replaced it.")
    if len(request.body) > MAX_BODY_BYTES:
        return _answer(413, f"A report may have at most {MAX_BODY_BYTES} bytes.")
    now_s = clock.now_s()
    try:
        is_json = request.body.lstrip().startswith(b"{")
        report = _from_json(request.body) if is_json else request.GET.dict() | request.POST.dict()
        fix = read_fix(tag_id, report, now_s)
    except ValueError as error:
        return _answer(400, str(error))
    # The apps resend until they get a 2xx, so a fix that is passed over is accepted too.
    record_fixes([fix] if fix else [], now_s)
    return _answer(200, "")


def read_fix(tag_id: str, report: Mapping[str, Any], now_s: float) -> Fix | None:
    """None for a report that holds no position."""
    lat, lon = report.get("lat"), report.get("lon")
    if "location" in report:
        lat, _, lon = str(report["location"]).partition(",")
    if lat in (None, "") or lon in (None, "") or str(report.get("valid")).lower() in ("false", "0"):
        return None
    point = LatLon(_number(lat, "lat", 90), _number(lon, "lon", 180))
    if point == (0, 0):
        return None
    # The OsmAnd app sends metres as `hdop`.
    accuracy_m = _number(report.get("accuracy") or report.get("hdop") or -1, "accuracy", 1e9)
    return Fix(tag_id, point, _time_s(report.get("timestamp"), now_s), accuracy_m if accuracy_m > 0 else None)


def _from_json(body: bytes) -> dict[str, Any]:
    try:
        location = json.loads(body).get("location") or {}
        coords = location.get("coords") or {}
        return {
            "lat": coords.get("latitude"),
            "lon": coords.get("longitude"),
            "accuracy": coords.get("accuracy"),
            "timestamp": location.get("timestamp"),
        }
    except (ValueError, AttributeError, RecursionError):
        raise ValueError("The body is not JSON with `location` and `coords` objects.") from None


def _number(raw: Any, name: str, largest: float) -> float:
    try:
        value = float(raw)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not abs(value) <= largest:
        raise ValueError(f"{name} must be a number from {-largest:g} to {largest:g}.")
    return value


def _time_s(raw: Any, now_s: float) -> float:
    if raw in (None, ""):
        return now_s
    text = str(raw).strip()
    if text.replace(".", "", 1).isdecimal():
        number = _number(text, "timestamp", 1e15)
        return number / 1000 if number >= _MILLISECONDS_FROM else number
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError("timestamp must be Unix seconds, Unix milliseconds or ISO 8601.") from None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _answer(status: int, text: str) -> HttpResponse:
    return HttpResponse(text, status=status, content_type="text/plain")
