"""Incidents and casualties as the API and the pages see them."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import QuerySet
from pydantic import BaseModel

from smart.incidents.casualty_list import entries_of
from smart.incidents.models import Casualty, Incident, ListEntry, Merge, SetAsidePlan, Transport
from smart.incidents.queries import departed, on_site


class IncidentOut(BaseModel):
    id: int
    name: str
    started: float
    ended: float | None
    plan_set_aside: bool


class CurrentIncident(IncidentOut):
    """Pages find the running incident under the id "current"."""

    id: str = "current"  # type: ignore[assignment]


class TransportOut(BaseModel):
    id: int
    vehicle: str
    destination: str
    departed: float


class MergeOut(BaseModel):
    id: int
    at: float
    by: str
    other: int
    numbers: list[str]


class CasualtyOut(BaseModel):
    id: int
    number: str
    other_numbers: list[str]
    name: str
    nameless: bool
    colour: str | None
    triaged: float | None
    worsening: str | None
    worsened: float | None
    stated_area: str | None
    stated_area_at: float | None
    left: float | None
    transport: TransportOut | None
    merges: list[MergeOut]


def show_incidents(incidents: Iterable[Incident]) -> list[IncidentOut]:
    holding_a_plan = set(SetAsidePlan.objects.values_list("incident_id", flat=True))
    return [
        IncidentOut(
            **vars(each), started=each.started_s, ended=each.ended_s, plan_set_aside=each.id in holding_a_plan
        )
        for each in incidents
    ]


def show_transport(transport: Transport) -> TransportOut:
    return TransportOut(**vars(transport), departed=transport.departed_s)


def show_casualties(casualties: Iterable[Casualty]) -> list[CasualtyOut]:
    listed = list(casualties)
    entries = entries_of(listed, places={})
    return [_show(entry, each.merges.all()) for entry, each in zip(entries, listed, strict=True)]


def show_final_list(entries: Iterable[ListEntry]) -> list[CasualtyOut]:
    return [_show(each, ()) for each in entries]


def _show(entry: ListEntry, merges: Iterable[Merge]) -> CasualtyOut:
    return CasualtyOut(
        id=entry.casualty_id,
        number=entry.number,
        other_numbers=entry.other_numbers,
        name=entry.name,
        nameless=entry.nameless,
        colour=entry.colour or None,
        triaged=entry.triaged_s,
        worsening=entry.worsening or None,
        worsened=entry.worsened_s,
        stated_area=entry.stated_area or None,
        stated_area_at=entry.stated_area_s,
        left=entry.left_s,
        transport=show_transport(entry.transport) if entry.transport else None,
        merges=[
            MergeOut(id=each.id, at=each.at_s, by=each.by, other=each.emptied_id, numbers=each.numbers)
            for each in merges
        ],
    )


class _TheRunningIncident(QuerySet[Incident]):
    """Its key on the pages is "current" and not its primary key, so a filter by key keeps it."""

    def filter(self, *_: Any, **__: Any) -> Any:
        return super().filter(running=True)


def _show_current(incidents: Iterable[Incident]) -> list[CurrentIncident]:
    return [CurrentIncident(**each.model_dump(exclude={"id"})) for each in show_incidents(incidents)]


COLLECTIONS: dict[str, tuple[Callable[[], QuerySet[Any]], Callable[[Any], Iterable[BaseModel]]]] = {
    "incident": (lambda: _TheRunningIncident(Incident).filter(), _show_current),
    "casualties": (on_site, show_casualties),
    "departed": (departed, show_casualties),
}
