"""Waveforms as the API gives them."""

from collections.abc import Iterable
from typing import Any

import msgspec
import numpy as np
from django.http import HttpResponse
from pydantic import BaseModel

from smart.recordings.segments import Segment


class EcgSegment(BaseModel):
    t: float
    fs: float
    mv: list[float | None]


class PlethSegment(BaseModel):
    t: float
    fs: float
    values: list[float | None]


def show_segments(segments: Iterable[Segment], channel: str) -> list[dict[str, Any]]:
    name, decimals = ("mv", 3) if channel == "ecg" else ("values", 6)
    return [
        {"t": each.t_s, "fs": each.rate_hz, name: np.round(each.samples.astype(float), decimals).tolist()}
        for each in segments
    ]


def answer_with_samples(body: dict[str, Any]) -> HttpResponse:
    # msgspec writes NaN as null, and spares pydantic checking every sample.
    return HttpResponse(msgspec.json.encode(body), content_type="application/json")
