"""Where everybody was in a period, read in a fixed number of queries."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from smart.core import audit_log
from smart.core.models import AuditEntry
from smart.patients.models import Wearing
from smart.review.period import Period
from tracking.models import Stay


class Leg(NamedTuple):
    tag_id: str
    zone_id: str | None
    zone_name: str
    from_s: float
    until_s: float


class Tracks:
    def __init__(self, period: Period) -> None:
        self._period = period
        self._stays: dict[str, list[Leg]] = defaultdict(list)
        stays = period.touching(Stay.objects.all(), "entered_s", "left_s").order_by("entered_s", "id")
        for *place, entered_s, left_s in stays.values_list("tag", "zone", "zone_name", "entered_s", "left_s"):
            self._stays[place[0]].append(Leg._make((*place, entered_s, left_s or period.end)))
        # A tag may have gone to another holder since. The audit log knows who had which when.
        self._tag_changes: dict[str, list[tuple[float, str | None]]] = defaultdict(list)
        entries = AuditEntry.objects.filter(subject__range=("caregiver:", "caregiver;")).union(
            AuditEntry.objects.filter(subject__range=("pack:", "pack;"))
        )
        for entry in entries.order_by("id"):
            if "tag" in entry.detail:
                self._tag_changes[entry.subject].append((entry.at_s, entry.detail["tag"]))

    def of_patients(self) -> dict[int, list[Leg]]:
        legs: dict[int, list[Leg]] = defaultdict(list)
        worn = self._period.touching(Wearing.objects.all(), "started_s", "ended_s").order_by(
            "started_s", "id"
        )
        for patient_id, number, tag_id, started_s, ended_s in worn.values_list(
            "patient", "pack__number", "pack__tag", "started_s", "ended_s"
        ):
            legs[patient_id].extend(self.of(f"pack:{number}", tag_id, started_s, ended_s or math.inf))
        return legs

    def of(
        self, subject: str, tag_id: str | None, from_s: float = 0, until_s: float = math.inf
    ) -> Iterator[Leg]:
        """`subject` is the holder as the audit log names it, and `tag_id` the tag that it has now."""
        for held, fitted_s, removed_s in audit_log.tags_held(self._tag_changes.get(subject, []), tag_id):
            first_s = max(fitted_s, from_s, self._period.start)
            last_s = min(removed_s, until_s, self._period.end)
            stays = self._stays.get(held, [])
            first = max(0, bisect.bisect_right(stays, first_s, key=lambda stay: stay.from_s) - 1)
            for stay in stays[first : bisect.bisect_left(stays, last_s, key=lambda stay: stay.from_s)]:
                leg = stay._replace(from_s=max(stay.from_s, first_s), until_s=min(stay.until_s, last_s))
                if leg.from_s < leg.until_s:
                    yield leg
