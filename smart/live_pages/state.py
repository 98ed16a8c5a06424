"""What live pages know: collections of objects, and the events that say which have changed."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import Max, Q, QuerySet
from pydantic import BaseModel
from redis import RedisError

from smart.advice import latest
from smart.alarms.kinds import LETHAL_KINDS
from smart.alarms.models import OPEN_STATES, Alarm
from smart.core.models import Event
from smart.core.rows import values_in_one_fetch
from smart.machine import overload
from smart.monitoring import watchdog
from smart.packs import last_heard
from smart.packs.models import Pack, UnknownPack
from smart.patients.models import Wearing
from smart.patients.queries import enrolled
from smart.recordings import vitals
from smart.shown import incidents, whereabouts
from smart.shown.alarms import all_alarms, show_alarms, unended_alarms
from smart.shown.caregivers import all_caregivers, show_caregivers
from smart.shown.packs import show_packs, show_unknown_packs
from smart.shown.patients import show_records
from smart.shown.places import show_detectors, show_equipment, show_tags
from smart.whereabouts.plans import present_plan
from tracking.models import Detector, Equipment, Tag

State = dict[str, dict[str, Any]]

_COLLECTIONS: dict[str, tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[BaseModel]]]] = {
    "patients": (enrolled, show_records),
    "alarms": (lambda: all_alarms().filter(state__in=OPEN_STATES), show_alarms),
    "unended_alarms": (unended_alarms, show_alarms),
    "caregivers": (all_caregivers, show_caregivers),
    "packs": (Pack.objects.all, show_packs),
    "unknown_packs": (UnknownPack.objects.all, show_unknown_packs),
    "tags": (Tag.objects.all, show_tags),
    "detectors": (Detector.objects.all, show_detectors),
    "equipment": (Equipment.objects.all, show_equipment),
    **incidents.COLLECTIONS,
}
_PLACE_KINDS = {"patients": "patient", "caregivers": "caregiver", "equipment": "equipment"}
_LATE_COMMIT_S = 30.0
_MAX_AWAITED_EVENTS = 500
_READ_AT_ONCE = 100


def snapshot() -> State:
    return {name: _load(name) for name in ("site", "places", *_COLLECTIONS)}


class ChangeFeed:
    """Follows the events from now on. Objects are read as they are now, so order does not matter."""

    def __init__(self) -> None:
        self._last_id: int = Event.objects.aggregate(last=Max("id"))["last"] or 0
        # On PostgreSQL a lower id can be committed after a higher one.
        self._awaited_until_s: dict[int, float] = {}
        # Dictionaries, to keep each collection's keys in the order in which they came.
        self._unread: dict[str, dict[str, None]] = defaultdict(dict)

    @property
    def has_more(self) -> bool:
        return any(self._unread.values())

    def read(self, now_s: float) -> State:
        """A burst is read a part at a time, so that an arrest waits for one part at most."""
        self._note_events(now_s)
        taken = {
            name: set(itertools.islice(keys, _READ_AT_ONCE)) for name, keys in self._unread.items() if keys
        }
        if sum(map(len, self._unread.values())) > _READ_AT_ONCE and (arrests := self._unread_arrests()):
            taken = {"alarms": arrests}
        place_keys = taken.pop("places", set())
        changes = {name: dict.fromkeys(keys) | _load(name, keys) for name, keys in taken.items()}
        # A page must know the patient of each alarm that it is told of.
        named = {str(alarm["patient"]) for alarm in changes.get("alarms", {}).values() if alarm}
        if keys := (named & self._unread["patients"].keys()) - taken.get("patients", set()):
            changes["patients"] = changes.get("patients", {}) | dict.fromkeys(keys) | _load("patients", keys)
        changes |= self._read_places(place_keys, changes)
        for name, changed in changes.items():
            for key in changed:
                self._unread[name].pop(key, None)
        return changes

    def _read_places(self, keys: set[str], changes: State) -> State:
        """A place changes with its holder, their tag and the plan. An arrest is sent without waiting."""
        keys |= {f"{kind}:{key}" for name, kind in _PLACE_KINDS.items() for key in changes.get(name, ())}
        if "tags" in changes:
            keys |= {f"{kind}:{id}" for kind, id in whereabouts.holders_of(changes["tags"]).values()}
        if "site" in changes:
            self._unread["places"] |= dict.fromkeys(whereabouts.all_keys())
        if any(alarm and alarm["kind"] in LETHAL_KINDS for alarm in changes.get("alarms", {}).values()):
            self._unread["places"] |= dict.fromkeys(keys)
            return {}
        return {"places": dict.fromkeys(keys) | _load("places", keys)} if keys else {}

    def _unread_arrests(self) -> set[str]:
        arrests = Alarm.objects.filter(state__in=OPEN_STATES, kind__in=LETHAL_KINDS)
        return {str(id) for id in arrests.values_list("id", flat=True)} & self._unread["alarms"].keys()

    def _note_events(self, now_s: float) -> None:
        awaited = {id: until_s for id, until_s in self._awaited_until_s.items() if now_s < until_s}
        events = Event.objects.filter(Q(id__gt=self._last_id) | Q(id__in=awaited)).order_by("id")
        last_id = self._last_id
        for id, collection, keys in events.values_list("id", "collection", "keys"):
            self._unread[collection] |= dict.fromkeys(keys)
            awaited.pop(id, None)
            skipped = range(max(last_id + 1, id - _MAX_AWAITED_EVENTS), id)
            awaited |= dict.fromkeys(skipped, now_s + _LATE_COMMIT_S)
            last_id = max(last_id, id)
        self._last_id, self._awaited_until_s = last_id, awaited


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
        return {"plan": plan} if (plan := present_plan()) else {}
    shown: Iterable[BaseModel]
    if name == "places":
        shown = whereabouts.show_keyed_places(whereabouts.all_keys() if keys is None else keys)
    else:
        rows, show = _COLLECTIONS[name]
        shown = show(rows() if keys is None else rows().filter(pk__in=keys))
    dumped = (each.model_dump(mode="json") for each in shown)
    return {str(each["id"]): each for each in dumped}
