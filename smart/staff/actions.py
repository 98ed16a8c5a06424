from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction

from smart.alarms import calling
from smart.core import clock, tokens
from smart.core.changes import announce, audit
from smart.core.errors import Conflict, NotFound, Refused
from smart.places.wearables import claim_tag
from smart.staff.models import PHONE_SILENCE_LIMIT_S, ApiToken, Caregiver


def add_caregiver(
    *,
    username: str,
    password: str,
    name: str,
    role: str,
    tag_id: str | None = None,
    administrator: bool = False,
    actor: str,
) -> Caregiver:
    user = User(username=User.normalize_username(username), is_superuser=administrator)
    try:
        User._meta.get_field("username").clean(user.username, user)
    except ValidationError as error:
        raise Refused("A username has 1 to 150 letters, digits or the signs @ . + - _") from error
    # Hashing is slow on purpose, so it is done before the database is locked.
    _hash_password(user, password)
    with transaction.atomic():
        if User.objects.filter(username__iexact=user.username).exists():
            raise Conflict(f"The username {user.username} is taken.")
        user.save()
        tag = claim_tag(tag_id, actor=actor)
        caregiver = Caregiver.objects.create(user=user, name=name, role=role, tag=tag)
        detail = {"username": user.username, "role": role, "tag": tag_id, "administrator": administrator}
        _record(caregiver, actor, "add_caregiver", detail)
    return caregiver


def make_administrator(caregiver: Caregiver, password: str, *, actor: str) -> None:
    _hash_password(caregiver.user, password)
    caregiver.user.is_superuser = True
    with transaction.atomic():
        caregiver.user.save()
        _record(caregiver, actor, "make_administrator")


@transaction.atomic
def update_caregiver(caregiver_id: int, changes: dict[str, Any], *, actor: str) -> Caregiver:
    caregiver = _locked(caregiver_id)
    caregiver.name = changes.get("name") or caregiver.name
    caregiver.role = changes.get("role") or caregiver.role
    if "tag" in changes:
        caregiver.tag = claim_tag(changes["tag"], holder=caregiver, actor=actor)
    caregiver.save()
    _record(caregiver, actor, "update_caregiver", changes)
    calling.reconsider_all()
    return caregiver


@transaction.atomic
def set_shift(caregiver_id: int, *, on: bool, actor: str) -> Caregiver:
    caregiver = _locked(caregiver_id)
    if caregiver.on_shift != on:
        caregiver.on_shift = on
        caregiver.save()
        _record(caregiver, actor, "start_shift" if on else "end_shift")
        if not on:
            calling.hand_back(caregiver)
        calling.reconsider_all()
    return caregiver


@transaction.atomic
def hear_phones(caregiver_ids: Collection[int]) -> None:
    now_s = clock.now_s()
    heard = Caregiver.objects.filter(id__in=caregiver_ids)
    returned = list(heard.exclude(phone_due_s__gt=now_s).values_list("id", flat=True))
    heard.update(phone_due_s=now_s + PHONE_SILENCE_LIMIT_S)
    if returned:
        announce("caregivers", *returned)
        calling.reconsider_all()


def sweep_silent_phones(now_s: float) -> None:
    silent = Caregiver.objects.filter(phone_due_s__lte=now_s)
    for caregiver_id in list(silent.values_list("id", flat=True)):
        with transaction.atomic():
            if silent.filter(id=caregiver_id).update(phone_due_s=None):
                announce("caregivers", caregiver_id)
                calling.reconsider_all()


@transaction.atomic
def issue_token(name: str, *, actor: str) -> str:
    if not 0 < len(name) <= 150 or not name.isprintable():
        raise Refused("A token's name has 1 to 150 printable characters.")
    token = tokens.new_token()
    ApiToken.objects.create(name=name, digest=tokens.digest(token), issued_s=clock.now_s())
    audit(actor, "issue_token", f"token:{name}")
    return token


def _hash_password(user: User, password: str) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from error
    user.set_password(password)


def _locked(caregiver_id: int) -> Caregiver:
    caregiver = Caregiver.objects.select_for_update().filter(id=caregiver_id).first()
    if caregiver is None:
        raise NotFound("There is no such caregiver.")
    return caregiver


def _record(caregiver: Caregiver, actor: str, action: str, detail: dict[str, Any] | None = None) -> None:
    audit(actor, action, f"caregiver:{caregiver.id}", detail)
    announce("caregivers", caregiver.id)
