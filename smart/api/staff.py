from typing import Any

from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest
from ninja import Query, Router
from pydantic import BaseModel, Field

from smart.access.calls import actor_of, allow, caregiver_of
from smart.access.rules import Who
from smart.care import caregivers
from smart.core import tokens
from smart.core.errors import Refused
from smart.core.schemas import Body, Edit, Label, Name, Page, Paging
from smart.core.site_settings import RoleName
from smart.phone import push
from smart.shown.caregivers import CaregiverOut, all_caregivers, show_caregivers
from smart.staff import actions
from smart.staff.models import ApiToken

router = Router(tags=["staff"])


class NewCaregiver(Body):
    username: Name
    password: str = Field(max_length=1000)
    name: Name
    role: RoleName = "nurse"
    tag: Label | None = None
    administrator: bool = False


class CaregiverChanges(Edit):
    name: Name | None = None
    role: RoleName | None = None
    tag: Label | None = None
    administrator: bool | None = None
    enabled: bool | None = None


class Shift(Body):
    on: bool


class NewPassword(Body):
    password: str = Field(max_length=1000)


class OwnPassword(NewPassword):
    current: str = Field(max_length=1000)


class LoginOut(BaseModel):
    user: int | None


class NewToken(Body):
    name: Name


class TokenOut(BaseModel):
    id: int
    name: str
    issued: float


class IssuedToken(TokenOut):
    token: str


@router.get("/caregivers", response=Page[CaregiverOut], auth=allow(Who.STAFF))
def list_caregivers(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(all_caregivers(), show_caregivers)


@router.post("/caregivers", response=CaregiverOut, auth=allow(Who.ADMINISTRATOR))
def add_caregiver(request: HttpRequest, body: NewCaregiver) -> CaregiverOut:
    actor = actor_of(request).name
    caregiver = caregivers.add_caregiver(**body.model_dump(exclude={"tag"}), tag_id=body.tag, actor=actor)
    return show_caregivers([caregiver])[0]


@router.patch("/caregivers/{int:caregiver_id}", response=CaregiverOut, auth=allow(Who.ADMINISTRATOR))
def update_caregiver(request: HttpRequest, caregiver_id: int, body: CaregiverChanges) -> CaregiverOut:
    actor = actor_of(request).name
    with push.telling_if_no_longer_called(caregiver_id):
        caregiver = caregivers.update_caregiver(caregiver_id, body.changes(), was=body.was, actor=actor)
    return show_caregivers([caregiver])[0]


@router.post("/caregivers/{int:caregiver_id}/shift", response=CaregiverOut, auth=allow(Who.STAFF))
def set_shift(request: HttpRequest, caregiver_id: int, body: Shift) -> CaregiverOut:
    actor = actor_of(request)
    if actor.caregiver is None or actor.caregiver.id != caregiver_id:
        actor.require(Who.ADMINISTRATOR)
        with push.telling_if_no_longer_called(caregiver_id):
            return show_caregivers([caregivers.set_shift(caregiver_id, on=body.on, actor=actor.name)])[0]
    if body.on:
        # Saving the login starts its two weeks afresh, so that it cannot run out during the shift.
        request.session.modified = True
    return show_caregivers([caregivers.set_shift(caregiver_id, on=body.on, actor=actor.name)])[0]


@router.post("/caregivers/{int:caregiver_id}/password", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def set_password(request: HttpRequest, caregiver_id: int, body: NewPassword) -> None:
    actor = actor_of(request).name
    with push.telling_if_no_longer_called(caregiver_id):
        actions.set_password(caregiver_id, body.password, actor=actor)
    # That has ended all their logins.
    caregivers.set_shift(caregiver_id, on=False, actor=actor)


@router.get("/me/login", response=LoginOut, auth=allow(Who.STAFF))
def read_login(request: HttpRequest) -> LoginOut:
    """For an open page, to tell an ended login from a lost network. With a token, `user` is null."""
    return LoginOut(user=request.user.pk)


@router.post("/me/password", response={204: None}, auth=allow(Who.CAREGIVER))
def change_own_password(request: HttpRequest, body: OwnPassword) -> None:
    me = caregiver_of(request)
    if not me.user.check_password(body.current):
        raise Refused("That is not your present password.", field="current")
    login = request.session.session_key
    with push.telling_if_no_longer_called(me.id):
        user = actions.set_password(me.id, body.password, spare_login=login, actor=me.username)
    update_session_auth_hash(request, user)


@router.get("/tokens", response=Page[TokenOut], auth=allow(Who.ADMINISTRATOR))
def list_tokens(request: HttpRequest, paging: Query[Paging]) -> Any:
    return paging.cut(
        ApiToken.objects.order_by("-id"), lambda rows: [vars(row) | {"issued": row.issued_s} for row in rows]
    )


@router.post("/tokens", response=IssuedToken, auth=allow(Who.ADMINISTRATOR))
def issue_token(request: HttpRequest, body: NewToken) -> IssuedToken:
    token = actions.issue_token(body.name, actor=actor_of(request).name)
    stored = ApiToken.objects.get(digest=tokens.digest(token))
    return IssuedToken(id=stored.id, name=stored.name, issued=stored.issued_s, token=token)


@router.delete("/tokens/{int:token_id}", response={204: None}, auth=allow(Who.ADMINISTRATOR))
def revoke_token(request: HttpRequest, token_id: int) -> None:
    actions.revoke_token(token_id, actor=actor_of(request).name)
