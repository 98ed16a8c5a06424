"""Caregivers as the API and the pages see them."""

from collections.abc import Iterable

from django.db.models import QuerySet
from pydantic import BaseModel

from smart.staff.models import Caregiver


class CaregiverOut(BaseModel):
    id: int
    username: str
    name: str
    role: str
    tag: str | None
    on_shift: bool
    phone_connected: bool
    administrator: bool
    enabled: bool


def all_caregivers() -> QuerySet[Caregiver]:
    return Caregiver.objects.select_related("user").order_by("id")


def show_caregivers(caregivers: Iterable[Caregiver]) -> list[CaregiverOut]:
    return [
        CaregiverOut(
            **vars(each),
            username=each.username,
            tag=each.tag_id,
            phone_connected=each.phone_due_s is not None,
            administrator=each.user.is_superuser,
            enabled=each.user.is_active,
        )
        for each in caregivers
    ]
