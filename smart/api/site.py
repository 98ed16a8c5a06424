from typing import Any

from django.http import HttpRequest
from ninja import Body, Query, Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow
from smart.access.rules import Who
from smart.care import site
from smart.core import audit_log, site_settings, time_zones
from smart.core.changes import SYSTEM
from smart.core.edits import Was
from smart.core.models import AuditEntry, Part
from smart.core.schemas import Name, Page, Paging, Text
from smart.core.site_settings import SiteSettings
from smart.shown.audit import AuditOut, AuditReader

router = Router(tags=["site"])

# Counting a year's audit log would take longer than reading a page of it.
_MOST_COUNTED = 10_000


class SettingsChanges(SiteSettings):
    was: Was = None


class AuditFilter(Paging):
    subject: Text | None = None
    actor: Text | None = None
    action: Text | None = None
    people: bool = Field(False, description="Leave out what the server did by itself.")
    time_zone: Name = Field("UTC", description="For the times in `words`.")


class PartOut(BaseModel):
    name: str
    role: str
    last_heard: float
    counters: dict[str, int]


@router.get("/parts", response=Page[PartOut], auth=allow(Who.STAFF))
def list_parts(request: HttpRequest, paging: Query[Paging]) -> Any:
    parts = Part.objects.order_by("name")
    return paging.cut(parts, lambda rows: [vars(row) | {"last_heard": row.beat_s} for row in rows])


@router.get("/settings", response=SiteSettings, auth=allow(Who.STAFF))
def get_settings(request: HttpRequest) -> SiteSettings:
    return site_settings.current()


@router.patch("/settings", response=SiteSettings, auth=allow(Who.ADMINISTRATOR))
def change_settings(request: HttpRequest, body: Body[SettingsChanges]) -> SiteSettings:
    changes = body.model_dump(mode="json", exclude={"was"}, exclude_unset=True)
    return site.change_settings(changes, was=body.was, actor=actor_of(request).name)


@router.get("/audit", response=Page[AuditOut], auth=allow(Who.ADMINISTRATOR))
def list_audit(request: HttpRequest, wanted: Query[AuditFilter]) -> Any:
    reader = AuditReader(time_zones.time_zone(wanted.time_zone))
    columns = wanted.model_dump(include={"actor", "action"}, exclude_none=True)
    if wanted.subject is None:
        entries = AuditEntry.objects.filter(**columns)
    else:
        entries = audit_log.about([wanted.subject], **{name: [value] for name, value in columns.items()})
    if wanted.people:
        entries = entries.exclude(actor=SYSTEM)
    # Pages are cut in the order of writing, so that a clock set back buries nothing. Views are written late.
    return wanted.cut(
        entries.order_by("-id")[: wanted.offset + _MOST_COUNTED],
        lambda rows: map(reader.show, sorted(rows, key=lambda row: -row.at_s)),
    )
