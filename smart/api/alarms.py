from typing import Any

from django.http import HttpRequest, HttpResponse
from ninja import Query, Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow, caregiver_of
from smart.access.rules import WhenLocked, Who
from smart.alarms.models import OPEN_STATES, Alarm, Strip
from smart.calling import responses
from smart.calling.policy.answers import may_only_help
from smart.core import site_settings
from smart.core.errors import Forbidden, NotFound
from smart.core.schemas import Body, Page, Paging, Text
from smart.patients.queries import get_patient
from smart.shown.alarms import (
    AlarmOut,
    OverruledOut,
    StripOut,
    all_alarms,
    show_alarms,
    show_overruled,
    show_strip,
)
from smart.shown.waveforms import answer_with_samples

router = Router(tags=["alarms"])
_ONE = "/alarms/{int:alarm_id}"


class OrderedPaging(Paging):
    newest_first: bool = False


class AlarmFilter(OrderedPaging):
    patient: int | None = Field(None, ge=0, lt=2**63)
    open: bool = False


class StripChoice(BaseModel):
    id: int | None = Field(
        None, ge=0, lt=2**63, description="One of the alarm's `strips`; by default the last."
    )


class Forwarding(Body):
    caregiver: int


class Closing(Body):
    outcome: bool | None = Field(None, description='"true" for a true alarm, "false" for a false one.')
    note: Text = ""


def _found(alarm_id: int) -> Alarm:
    alarm = all_alarms().filter(id=alarm_id).first()
    if alarm is None:
        raise NotFound("There is no such alarm.")
    return alarm


def _check_may_take(request: HttpRequest, alarm_id: int) -> None:
    """A technician takes or closes an alarm about a patient's condition only if it has rung them."""
    actor = actor_of(request)
    if not actor.is_clinical:
        alarm = _found(alarm_id)
        if not (alarm.traits.technical or alarm.calls.filter(caregiver=actor.caregiver).exists()):
            actor.require(Who.CLINICAL)


def _check_may_close(request: HttpRequest, alarm_id: int) -> None:
    actor = actor_of(request)
    if (
        not actor.is_clinical
        and actor.caregiver
        and may_only_help(actor.caregiver.role, site_settings.current())
    ):
        alarm = _found(alarm_id)
        if alarm.traits.lethal and alarm.state != Alarm.State.CLOSED:
            raise Forbidden("Only a clinician can close the alarm of an arrest.")


def _shown(alarm_id: int) -> AlarmOut:
    return show_alarms([_found(alarm_id)])[0]


@router.get("/alarms", response=Page[AlarmOut], auth=allow(Who.STAFF))
def list_alarms(request: HttpRequest, wanted: Query[AlarmFilter]) -> Any:
    alarms = all_alarms()
    if wanted.patient is not None:
        alarms = alarms.filter(patient_id=wanted.patient)
    if wanted.open:
        alarms = alarms.filter(state__in=OPEN_STATES)
    return wanted.cut(alarms.reverse() if wanted.newest_first else alarms, show_alarms)


@router.get(_ONE, response=AlarmOut, auth=allow(Who.STAFF))
def read_alarm(request: HttpRequest, alarm_id: int) -> AlarmOut:
    return _shown(alarm_id)


@router.get(f"{_ONE}/strip", response=StripOut, auth=allow(Who.STAFF, WhenLocked.OWN_ALARM))
def read_strip(request: HttpRequest, alarm_id: int, wanted: Query[StripChoice]) -> HttpResponse:
    strips = _found(alarm_id).strips.order_by("id")
    strip = (strips if wanted.id is None else strips.filter(id=wanted.id)).last()
    if strip is None:
        raise NotFound("This alarm has no such strip." if strips else "An alarm of this kind has no strip.")
    return answer_with_samples(show_strip(strip))


@router.get("/patients/{int:patient_id}/overruled", response=Page[OverruledOut], auth=allow(Who.STAFF))
def list_overruled(request: HttpRequest, patient_id: int, wanted: Query[OrderedPaging]) -> Any:
    overruled = get_patient(patient_id).overruled_alarms.order_by("at_s", "id")
    return wanted.cut(overruled.reverse() if wanted.newest_first else overruled, show_overruled)


@router.get("/overruled/{int:overruled_id}/strip", response=StripOut, auth=allow(Who.STAFF))
def read_overruled_strip(request: HttpRequest, overruled_id: int) -> HttpResponse:
    strip = Strip.objects.filter(overruled__id=overruled_id).first()
    if strip is None:
        raise NotFound("There is no such overruled alarm.")
    return answer_with_samples(show_strip(strip))


@router.post(f"{_ONE}/shown", response=AlarmOut, auth=allow(Who.CAREGIVER, WhenLocked.OWN_ALARM))
def confirm_shown(request: HttpRequest, alarm_id: int) -> AlarmOut:
    responses.confirm_shown(alarm_id, caregiver_of(request))
    return _shown(alarm_id)


@router.post(f"{_ONE}/respond", response=AlarmOut, auth=allow(Who.CAREGIVER, WhenLocked.OWN_ALARM))
def respond(request: HttpRequest, alarm_id: int) -> AlarmOut:
    _check_may_take(request, alarm_id)
    responses.respond(alarm_id, caregiver_of(request))
    return _shown(alarm_id)


@router.post(f"{_ONE}/take-over", response=AlarmOut, auth=allow(Who.CAREGIVER))
def take_over(request: HttpRequest, alarm_id: int) -> AlarmOut:
    _check_may_take(request, alarm_id)
    responses.respond(alarm_id, caregiver_of(request), takes_over=True)
    return _shown(alarm_id)


@router.post(f"{_ONE}/unavailable", response=AlarmOut, auth=allow(Who.CAREGIVER, WhenLocked.OWN_ALARM))
def decline(request: HttpRequest, alarm_id: int) -> AlarmOut:
    responses.decline(alarm_id, caregiver_of(request))
    return _shown(alarm_id)


@router.post(f"{_ONE}/defer", response=AlarmOut, auth=allow(Who.CAREGIVER, WhenLocked.OWN_ALARM))
def defer(request: HttpRequest, alarm_id: int) -> AlarmOut:
    responses.defer(alarm_id, caregiver_of(request))
    return _shown(alarm_id)


@router.post(f"{_ONE}/forward", response=AlarmOut, auth=allow(Who.CAREGIVER, WhenLocked.OWN_ALARM))
def forward(request: HttpRequest, alarm_id: int, body: Forwarding) -> AlarmOut:
    responses.forward(alarm_id, caregiver_of(request), body.caregiver)
    return _shown(alarm_id)


@router.post(f"{_ONE}/close", response=AlarmOut, auth=allow(Who.STAFF))
def close_alarm(request: HttpRequest, alarm_id: int, body: Closing) -> AlarmOut:
    _check_may_take(request, alarm_id)
    _check_may_close(request, alarm_id)
    actor = actor_of(request).name
    is_unsure = body.outcome is None and "outcome" in body.model_fields_set
    responses.close_alarm(alarm_id, outcome=body.outcome, note=body.note, actor=actor, is_unsure=is_unsure)
    return _shown(alarm_id)
