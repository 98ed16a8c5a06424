from typing import Any

from django.http import HttpRequest
from ninja import Query, Router
from pydantic import Field

from smart.core.access import actor_of, administrator_of
from smart.core.schemas import Body, Label, Name, Page, Paging
from smart.core.site_settings import RoleName
from smart.staff import actions
from smart.staff.shown import CaregiverOut, all_caregivers, show_caregivers

router = Router(tags=["staff"])


class NewCaregiver(Body):
    username: Name
    password: str = Field(max_length=1000)
    name: Name
    role: RoleName = "nurse"
    tag: Label | None = None


class CaregiverChanges(Body):
    name: Name | None = None
    role: RoleName | None = None
    tag: Label | None = None


class Shift(Body):
    on: bool


@router.get("/caregivers", response=Page[CaregiverOut])
def list_caregivers(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(all_caregivers(), show_caregivers)


@router.post("/caregivers", response=CaregiverOut)
def add_caregiver(request: HttpRequest, body: NewCaregiver) -> CaregiverOut:
    actor = administrator_of(request).name
    caregiver = actions.add_caregiver(**body.model_dump(exclude={"tag"}), tag_id=body.tag, actor=actor)
    return show_caregivers([caregiver])[0]


@router.patch("/caregivers/{int:caregiver_id}", response=CaregiverOut)
def update_caregiver(request: HttpRequest, caregiver_id: int, body: CaregiverChanges) -> CaregiverOut:
    actor = administrator_of(request).name
    caregiver = actions.update_caregiver(caregiver_id, body.model_dump(exclude_unset=True), actor=actor)
    return show_caregivers([caregiver])[0]


@router.post("/caregivers/{int:caregiver_id}/shift", response=CaregiverOut)
def set_shift(request: HttpRequest, caregiver_id: int, body: Shift) -> CaregiverOut:
    actor = actor_of(request)
    if actor.caregiver is None or actor.caregiver.id != caregiver_id:
        administrator_of(request)
    return show_caregivers([actions.set_shift(caregiver_id, on=body.on, actor=actor.name)])[0]
