"""What live pages know: collections of objects, and the events that say which have changed."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Max, Q, QuerySet
from pydantic import BaseModel
from redis import RedisError

from smart.advice import latest
from smart.alarms.models import OPEN_STATES
from smart.core.models import Event
from smart.core.rows import values_in_one_fetch
from smart.machine import overload
from smart.monitoring import watchdog
from smart.packs import last_heard
from smart.packs.models import Pack, UnknownPack
from smart.patients.models import Wearing
from smart.patients.queries import enrolled
from smart.recordings import vitals
from smart.shown import incidents
from smart.shown.alarms import all_alarms, show_alarms
from smart.shown.caregivers import all_caregivers, show_caregivers
from smart.shown.packs import show_packs, show_unknown_packs
from smart.shown.patients import show_records
from smart.shown.places import show_detectors, show_equipment, show_plan, show_tags
from tracking.models import Detector, Equipment, Tag

State = dict[str, dict[str, Any]]

_COLLECTIONS: dict[str, tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[BaseModel]]]] = {
    "patients": (enrolled, show_records),
    "alarms": (lambda: all_alarms().filter(state__in=OPEN_STATES), show_alarms),
    "caregivers": (all_caregivers, show_caregivers),
    "packs": (Pack.objects.all, show_packs),
    "unknown_packs": (UnknownPack.objects.all, show_unknown_packs),
    "tags": (Tag.objects.all, show_tags),
    "detectors": (Detector.objects.all, show_detectors),
    "equipment": (Equipment.objects.all, show_equipment),
    **incidents.COLLECTIONS,
}
_LATE_COMMIT_S = 30.0
_MAX_AWAITED_EVENTS = 500


def snapshot() -> State:
    return {name: _load(name) for name in ("site", *_COLLECTIONS)}


class ChangeFeed:
    """Follows the events from now on. Objects are read as they are now, so order does not matter."""

    def __init__(self) -> None:
        self._last_id: int = Event.objects.aggregate(last=Max("id"))["last"] or 0
        # On PostgreSQL a lower id can be committed after a higher one.
        self._awaited_until_s: dict[int, float] = {}

    def read(self, now_s: float) -> State:
        awaited = {id: until_s for id, until_s in self._awaited_until_s.items() if now_s < until_s}
        events = Event.objects.filter(Q(id__gt=self._last_id) | Q(id__in=awaited)).order_by("id")
        changed: dict[str, set[str]] = defaultdict(set)
        last_id = self._last_id
        for event in events:
            changed[event.collection].update(event.keys)
            awaited.pop(event.id, None)
            skipped = range(max(last_id + 1, event.id - _MAX_AWAITED_EVENTS), event.id)
            awaited |= dict.fromkeys(skipped, now_s + _LATE_COMMIT_S)
            last_id = max(last_id, event.id)
        changes = {name: dict.fromkeys(keys) | _load(name, keys) for name, keys in changed.items()}
        self._last_id, self._awaited_until_s = last_id, awaited
        return changes


def present_moment(now_s: float) -> dict[str, Any]:
    """The body of a `vitals` message."""
    try:
        heard = last_heard.by_pack_id()
    except RedisError:
        heard = {}
    worn = values_in_one_fetch(Wearing.objects.filter(ended_s=None), "id", "patient_id", "pack_id")
    patients = latest.with_vitals({wearing_id: patient_id for wearing_id, patient_id, _ in worn})
    # The analysis works by whole seconds, so the pack's latest frame is up to a second fresher.
    for _, patient_id, pack_id in worn:
        shown, last = patients.get(patient_id), heard.get(pack_id)
        for name in ("spo2", "pulse"):
            if shown and last and shown[name] is not None and (value := getattr(last, name)) is not None:
                shown[name] = round(value)
    detectors = values_in_one_fetch(Detector.objects.exclude(last_heard_s=None), "id", "last_heard_s")
    return {
        "patients": patients,
        "packs": {
            pack_id: {"ecg": last.ecg, "spo2": last.spo2, "pulse": last.pulse, "battery": last.battery}
            for pack_id, last in heard.items()
            if abs(now_s - last.at_s) <= vitals.FRESH_FOR_S
        },
        "shed": overload.being_shed(),
        "failed_parts": watchdog.failed_parts(now_s),
        "detectors_heard": dict(detectors),
    }


def _load(name: str, keys: set[str] | None = None) -> dict[str, Any]:
    if name == "site":
        return {"plan": plan} if (plan := show_plan()) else {}
    rows, show = _COLLECTIONS[name]
    shown = (
        each.model_dump(mode="json") for each in show(rows() if keys is None else rows().filter(pk__in=keys))
    )
    return {str(each["id"]): each for each in shown}
