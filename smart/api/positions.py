"""Places that do not come from detectors."""

from django.http import HttpRequest
from ninja import Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow, caregiver_of
from smart.access.rules import WhenLocked, Who
from smart.care import positions
from smart.core.schemas import Body, Name
from smart.shown.places import TagOut, show_holders_tag
from tracking.geo import LatLon

router = Router(tags=["places"])


class GpsFix(Body):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    accuracy: float | None = Field(None, ge=0, description="Metres.")


class FixOutcome(BaseModel):
    used: bool


class StatedPlace(Body):
    zone: Name


class PatientsPlace(StatedPlace):
    at: float | None = Field(None, ge=0, le=2**33, description="When they were there, if that was earlier.")


class TrackerAddress(BaseModel):
    path: str


@router.post("/me/position", response=FixOutcome, auth=allow(Who.CAREGIVER, WhenLocked.ALLOWED))
def report_position(request: HttpRequest, body: GpsFix) -> FixOutcome:
    point = LatLon(body.lat, body.lon)
    return FixOutcome(used=positions.locate_caregiver(caregiver_of(request), point, body.accuracy))


@router.post("/me/place", response=TagOut, auth=allow(Who.CAREGIVER, WhenLocked.ALLOWED))
def state_own_place(request: HttpRequest, body: StatedPlace) -> TagOut:
    caregiver = caregiver_of(request)
    positions.place_caregiver(caregiver, body.zone)
    return show_holders_tag("caregiver", caregiver.id)


@router.post("/patients/{int:patient_id}/place", response=TagOut, auth=allow(Who.STAFF))
def state_patient_place(request: HttpRequest, patient_id: int, body: PatientsPlace) -> TagOut:
    positions.place_patient(patient_id, body.zone, at_s=body.at, actor=actor_of(request).name)
    return show_holders_tag("patient", patient_id)


@router.post("/tags/{tag_id}/tracker", response=TrackerAddress, auth=allow(Who.ADMINISTRATOR))
def issue_tracker_address(request: HttpRequest, tag_id: str) -> TrackerAddress:
    return TrackerAddress(path=positions.issue_tracker_path(tag_id, actor=actor_of(request).name))
