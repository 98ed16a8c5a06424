from typing import Annotated, Any, Literal

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import BaseModel, Field, JsonValue

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.api.patients import Details, NumberCheck
from smart.care import areas, casualties, incidents, merging, transports, unmerging
from smart.core import time_zones
from smart.core.changes import audit
from smart.core.errors import Refused
from smart.core.long_work import Queue, leave_web
from smart.core.schemas import Body, Edit, Label, Name, Page, Paging, Text
from smart.core.spreadsheet import csv_response
from smart.incidents import casualty_list, protocols
from smart.incidents.models import Casualty, Incident
from smart.incidents.queries import all_casualties, incident_or_latest
from smart.patients.queries import get_patient
from smart.shown.incidents import (
    CasualtyOut,
    IncidentOut,
    TransportOut,
    show_casualties,
    show_final_list,
    show_incidents,
    show_transport,
)
from tracking.geo import LatLon

router = Router(tags=["field"])
_ONE = "/casualties/{int:patient_id}"
_Id = Annotated[int, Field(ge=0, lt=2**63)]
_FARTHEST_M = 100_000


class _Strict(Body):
    model_config = Body.model_config | {"extra": "forbid"}


class NewIncident(_Strict):
    name: Name = "Incident"
    plan: Literal["keep", "set_aside"] | None = None


class Ending(_Strict):
    discharge: bool = False


class AreaPlace(_Strict):
    caregiver: _Id | None = None
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-180, le=180)
    x: float | None = Field(None, ge=-_FARTHEST_M, le=_FARTHEST_M)
    y: float | None = Field(None, ge=-_FARTHEST_M, le=_FARTHEST_M)


class NewCasualty(_Strict, Details, NumberCheck):
    number: Label
    unknown_pack: _Id | None = Field(None, description="A pack that was heard, to adopt under this number.")


class Assessment(_Strict):
    method: Literal["start", "jumpstart", "direct"]
    answers: dict[Label, Label] = Field({}, max_length=20)
    colour: protocols.Colour | None = None
    reason: Text = ""
    confirm_black: Literal["dead", "expectant"] | None = None


class TriageOut(BaseModel):
    at: float
    by: str
    method: str
    colour: str
    status: str
    reason: str


class StatedArea(_Strict):
    zone: Name


class Twin(_Strict):
    other: _Id
    choices: dict[Label, JsonValue] = Field(
        {},
        max_length=30,
        description="For each of a 409's `differences`, its `field` and the `value` to keep.",
    )


class Unmerging(_Strict):
    merge: _Id | None = Field(None, description="The merge that you mean, so that no other is undone.")


class Unmerged(BaseModel):
    kept: CasualtyOut
    restored: CasualtyOut


class Departure(_Strict):
    patients: list[_Id] = Field(min_length=1, max_length=200)
    vehicle: Name
    destination: Name
    departed: float | None = None


class Correction(_Strict, Edit):
    vehicle: Name | None = None
    destination: Name | None = None
    departed: float | None = None


def _shown(casualty: Casualty) -> CasualtyOut:
    return show_casualties([casualty])[0]


@router.get("/incidents", response=Page[IncidentOut], auth=allow(Who.CLINICAL))
def list_incidents(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(Incident.objects.order_by("-id"), show_incidents)


@router.post("/incident", response=IncidentOut, auth=allow(Who.CLINICAL))
def start_incident(request: HttpRequest, body: NewIncident) -> IncidentOut:
    who = actor_of(request)
    started = incidents.start_incident(
        body.name, body.plan, administrator=who.is_administrator, actor=who.name
    )
    return show_incidents([started])[0]


@router.post("/incident/end", response=IncidentOut, auth=allow(Who.CLINICAL))
def end_incident(request: HttpRequest, body: Ending) -> IncidentOut:
    leave_web(Queue.CHANGES)
    who = actor_of(request)
    ended = incidents.end_incident(
        discharge=body.discharge, administrator=who.is_administrator, actor=who.name
    )
    return show_incidents([ended])[0]


@router.post("/incident/areas/{path:zone_id}/place", response={204: None}, auth=allow(Who.CLINICAL))
def place_area(request: HttpRequest, zone_id: str, body: AreaPlace) -> None:
    actor = actor_of(request).name
    if body.caregiver is not None:
        areas.place_area(zone_id, areas.position_of(body.caregiver), actor=actor)
    elif body.lat is not None and body.lon is not None:
        areas.place_area(zone_id, LatLon(body.lat, body.lon), actor=actor)
    elif body.x is not None and body.y is not None:
        areas.drag_area(zone_id, body.x, body.y, actor=actor)
    else:
        raise Refused("Give a caregiver, or lat and lon, or x and y.")


@router.get("/casualties", response=Page[CasualtyOut], auth=allow(Who.CLINICAL))
def list_casualties(request: HttpRequest, paging: Query[Paging], incident: int | None = None) -> Any:
    """An incident that has ended has its list as it stood at the end."""
    chosen = incident_or_latest(incident)
    if not chosen.running:
        return paging.cut(chosen.final_list.select_related("transport"), show_final_list)
    return paging.cut(all_casualties().filter(incident=chosen), show_casualties)


@router.get("/casualties.csv", auth=allow(Who.CLINICAL))
def download_casualties(
    request: HttpRequest, incident: _Id | None = None, time_zone: Name = "UTC"
) -> HttpResponse:
    leave_web(Queue.READS)
    chosen = incident_or_latest(incident)
    rows = casualty_list.lines(chosen, time_zones.time_zone(time_zone))
    audit(actor_of(request).name, "export_casualty_list", f"incident:{chosen.id}")
    return csv_response("casualties.csv", casualty_list.HEADINGS, rows)


@router.post("/casualties", response=CasualtyOut, auth=allow(Who.CLINICAL))
def enrol_casualty(request: HttpRequest, body: NewCasualty) -> CasualtyOut:
    details = body.model_dump(include=set(Details.model_fields), exclude_none=True)
    casualty = casualties.enrol(
        body.number,
        details,
        unknown_pack_id=body.unknown_pack,
        ask_if_number_shared=body.ask_if_number_shared,
        actor=actor_of(request).name,
    )
    return _shown(casualty)


@router.get("/triage-protocols", response=dict[str, dict[str, protocols.Question]], auth=allow(Who.STAFF))
def read_protocols(request: HttpRequest) -> Any:
    """Each starts with the question `walks`."""
    return protocols.PROTOCOLS


@router.post(f"{_ONE}/triage", response=CasualtyOut, auth=allow(Who.CLINICAL))
def triage(request: HttpRequest, patient_id: int, body: Assessment) -> CasualtyOut:
    rest: dict[str, Any] = {"black_status": body.confirm_black, "actor": actor_of(request).name}
    if body.method != "direct" and body.colour is None:
        return _shown(casualties.triage_by_protocol(patient_id, body.method, body.answers, **rest))
    if body.method == "direct" and body.colour is not None:
        return _shown(casualties.triage_directly(patient_id, body.colour, body.reason, **rest))
    raise Refused("Give a colour with the method direct, and answers with the others.")


@router.get(f"{_ONE}/triage", response=Page[TriageOut], auth=allow(Who.CLINICAL))
def list_triages(request: HttpRequest, patient_id: int, paging: Query[Paging]) -> Any:
    newest_first = get_patient(patient_id).triages.reverse()
    return paging.cut(newest_first, lambda rows: [vars(row) | {"at": row.at_s} for row in rows])


@router.post(f"{_ONE}/place", response=CasualtyOut, auth=allow(Who.CLINICAL))
def state_area(request: HttpRequest, patient_id: int, body: StatedArea) -> CasualtyOut:
    return _shown(casualties.state_area(patient_id, body.zone, actor=actor_of(request).name))


@router.post(f"{_ONE}/merge", response=CasualtyOut, auth=allow(Who.CLINICAL))
def merge(request: HttpRequest, patient_id: int, body: Twin) -> CasualtyOut:
    return _shown(merging.merge(patient_id, body.other, body.choices, actor=actor_of(request).name))


@router.post(f"{_ONE}/unmerge", response=Unmerged, auth=allow(Who.CLINICAL))
def unmerge(request: HttpRequest, patient_id: int, body: Unmerging) -> Unmerged:
    """Undoes the latest merge into this record."""
    kept, restored = show_casualties(unmerging.unmerge(patient_id, body.merge, actor=actor_of(request).name))
    return Unmerged(kept=kept, restored=restored)


@router.post(f"{_ONE}/bring-back", response=CasualtyOut, auth=allow(Who.CLINICAL))
def bring_back(request: HttpRequest, patient_id: int) -> CasualtyOut:
    return _shown(transports.bring_back(patient_id, actor=actor_of(request).name))


@router.post("/transports", response=TransportOut, auth=allow(Who.CLINICAL))
def depart(request: HttpRequest, body: Departure) -> TransportOut:
    actor = actor_of(request).name
    left = transports.depart(body.patients, body.vehicle, body.destination, body.departed, actor=actor)
    return show_transport(left)


@router.patch("/transports/{int:transport_id}", response=TransportOut, auth=allow(Who.CLINICAL))
def correct_transport(request: HttpRequest, transport_id: int, body: Correction) -> TransportOut:
    changes = {name: value for name, value in body.changes().items() if value is not None}
    return show_transport(
        transports.correct(transport_id, changes, was=body.was, actor=actor_of(request).name)
    )
