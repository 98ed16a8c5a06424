"""Caregivers and their shifts and phones. Each change can alter whom an alarm calls."""

from collections.abc import Collection
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from smart.calling.actions import hand_back
from smart.care.tag_claims import claim_tag
from smart.core import clock
from smart.core.changes import announce
from smart.core.edits import Values, check_not_changed_meanwhile, with_old_values
from smart.core.errors import Conflict, NotFound
from smart.core.write_lock import lock_ward
from smart.shown.caregivers import show_caregivers
from smart.staff.actions import administrators, new_user, record_change
from smart.staff.logins import end_logins
from smart.staff.models import PHONE_SILENCE_LIMIT_S, Caregiver
from smart.whereabouts.actions import note_tags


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
    user = new_user(username, password)
    user.is_superuser = administrator
    return hire(user, name=name, role=role, tag_id=tag_id, actor=actor)


def hire(user: User, *, name: str, role: str, tag_id: str | None, actor: str) -> Caregiver:
    with transaction.atomic():
        if User.objects.filter(username__iexact=user.username).exists():
            raise Conflict(f"The username {user.username} is taken.", field="username")
        user.save()
        tag = claim_tag(tag_id, actor=actor)
        caregiver = Caregiver.objects.create(user=user, name=name, role=role, tag=tag)
        note_tags("caregiver", [caregiver])
        detail = {"username": user.username, "role": role, "tag": tag_id, "administrator": user.is_superuser}
        record_change(caregiver, actor, "add_caregiver", detail)
    return caregiver


@transaction.atomic
def update_caregiver(
    caregiver_id: int, changes: dict[str, Any], *, was: Values | None = None, actor: str
) -> Caregiver:
    caregiver = _locked(caregiver_id)
    before = show_caregivers([caregiver])[0].model_dump()
    check_not_changed_meanwhile(before, changes, was)
    caregiver.name = changes.get("name") or caregiver.name
    role_before, caregiver.role = caregiver.role, changes.get("role") or caregiver.role
    if "tag" in changes:
        caregiver.tag = claim_tag(changes["tag"], holder=caregiver, actor=actor)
    _change_access(caregiver, administrator=changes.get("administrator"), enabled=changes.get("enabled"))
    caregiver.save()
    note_tags("caregiver", [caregiver])
    saved = show_caregivers([caregiver])[0].model_dump(include=set(changes))
    record_change(caregiver, actor, "update_caregiver", with_old_values(saved, before))
    if not caregiver.user.is_active:
        caregiver = set_shift(caregiver_id, on=False, actor=actor)
        end_logins(caregiver.user)
    elif role_before != caregiver.role == Caregiver.Role.TECHNICIAN:
        hand_back(caregiver.id)
    return caregiver


@transaction.atomic
def set_shift(caregiver_id: int, *, on: bool, actor: str) -> Caregiver:
    caregiver = _locked(caregiver_id)
    if on and not caregiver.user.is_active:
        raise Conflict(f"{caregiver.name} is disabled, and cannot start a shift.")
    if caregiver.on_shift != on:
        caregiver.on_shift = on
        caregiver.save()
        record_change(caregiver, actor, "start_shift" if on else "end_shift")
    # An alarm can be taken at the console, off shift.
    if not on:
        hand_back(caregiver.id)
    return caregiver


@transaction.atomic
def hear_phones(caregiver_ids: Collection[int]) -> None:
    now_s = clock.now_s()
    heard = Caregiver.objects.filter(id__in=caregiver_ids)
    returned = list(heard.exclude(phone_due_s__gt=now_s).values_list("id", flat=True))
    heard.update(phone_due_s=now_s + PHONE_SILENCE_LIMIT_S)
    announce("caregivers", *returned)


def sweep_silent_phones(now_s: float) -> None:
    silent = Caregiver.objects.filter(phone_due_s__lte=now_s)
    for caregiver_id in list(silent.values_list("id", flat=True)):
        with transaction.atomic():
            if silent.filter(id=caregiver_id).update(phone_due_s=None):
                announce("caregivers", caregiver_id)


def _change_access(caregiver: Caregiver, *, administrator: bool | None, enabled: bool | None) -> None:
    user = caregiver.user
    if administrator is False or enabled is False:
        remaining = administrators().select_for_update().order_by("id")
        if list(remaining) == [user]:
            raise Conflict(f"{caregiver.name} is the only administrator. Make someone else one first.")
    user.is_superuser = user.is_superuser if administrator is None else administrator
    user.is_active = user.is_active if enabled is None else enabled
    user.save(update_fields=["is_superuser", "is_active"])


def _locked(caregiver_id: int) -> Caregiver:
    lock_ward()
    caregiver = Caregiver.objects.select_for_update(no_key=True).filter(id=caregiver_id).first()
    if caregiver is None:
        raise NotFound("There is no such caregiver.")
    return caregiver
