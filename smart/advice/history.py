"""Reads the stored stretches: as trends, and as the beats by which a recording is cleaned."""

from collections import Counter, defaultdict
from dataclasses import asdict, fields, replace
from typing import Any

from django.db.models import QuerySet

from analysis.advice import cleaning, intervals
from analysis.advice.activity import ActivityModel
from analysis.advice.results import Intervals
from smart.advice.models import ACTIVITY_LETTERS, Learnt, Stretch
from smart.core.errors import Conflict
from smart.recordings import archive
from smart.recordings.segments import Segment

_MEASURES = [each.name for each in fields(Intervals)]
_ACTIVITIES = {letter: name for name, letter in ACTIVITY_LETTERS.items()}
_LONGEST_STRETCH_S = 60
_STEPS, _SHORTEST_STEP_S = 240, 30


def trend(patient_id: int, start_s: float, end_s: float) -> dict[str, Any]:
    step_s = max(_SHORTEST_STEP_S, (end_s - start_s) / _STEPS)
    activity_step_s = max(1.0, (end_s - start_s) / (4 * _STEPS))
    measured = defaultdict(list)
    letters: dict[int, Counter[str]] = defaultdict(Counter)
    for from_s, own, *values in _stretches(patient_id, start_s, end_s).values_list(
        "start_s", "activities", *_MEASURES
    ):
        if any(value is not None for value in values):
            measured[(from_s + len(own) / 2 - start_s) // step_s].append(Intervals(*values))
        for second, letter in enumerate(own):
            letters[int((from_s + second - start_s) // activity_step_s)][letter] += 1
    steps = [asdict(intervals.typical(measured[n])) for n in range(int((end_s - start_s) / step_s) + 1)]
    bands: list[dict[str, Any]] = []
    for step in sorted(letters):
        activity, from_s = _ACTIVITIES[letters[step].most_common(1)[0][0]], start_s + step * activity_step_s
        if bands and bands[-1]["activity"] == activity and from_s - bands[-1]["end"] < 1.5:
            bands[-1]["end"] = from_s + activity_step_s
        elif activity and start_s <= from_s < end_s:
            bands.append({"start": from_s, "end": from_s + activity_step_s, "activity": activity})
    columns = {name: [step[name] for step in steps] for name in _MEASURES}
    return {"start": start_s, "step": step_s, **columns, "activities": bands}


def cleaned(patient_id: int, start_s: float, end_s: float) -> list[Segment]:
    learnt = Learnt.objects.filter(wearing__patient_id=patient_id, activity_model__isnull=False)
    stored = learnt.filter(wearing__started_s__lte=end_s).order_by("pk").values_list("activity_model").last()
    if stored is None:
        raise Conflict("Cleaning needs a movement calibration of this patient.")
    model = ActivityModel.from_bytes(bytes(stored[0] or b""))
    # A stretch's beats lie a little before its seconds, just as those seconds' activity was judged from them.
    beats = [
        (
            each.start_s + ms / 1000,
            _ACTIVITIES[each.activities[min(max(0, ms // 1000 + 3), len(each.activities) - 1)]],
        )
        for each in _stretches(patient_id, start_s, end_s + 5).order_by("start_s")
        for ms in each.beats_ms
    ]
    segments = []
    for raw in archive.read_segments(patient_id, "ecg", start_s, end_s):
        own = [(t_s - raw.t_s, activity or "") for t_s, activity in beats]
        segments.append(
            replace(
                raw, samples=cleaning.clean(raw.samples.astype(float), raw.rate_hz, own, model).astype("f4")
            )
        )
    return segments


def _stretches(patient_id: int, start_s: float, end_s: float) -> QuerySet[Stretch]:
    return Stretch.objects.filter(patient_id=patient_id, start_s__range=(start_s - _LONGEST_STRETCH_S, end_s))
