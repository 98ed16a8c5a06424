"""Carries out a checked list: all of it, or none."""

import contextlib
from collections.abc import Iterator

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.db import transaction
from pydantic import BaseModel

from smart.care import lists, packs
from smart.core.changes import audit, gathering_changes
from smart.core.errors import Conflict, Refused
from smart.core.write_lock import lock_ward
from smart.imports.entries import Entry
from smart.staff import actions as staff
from smart.staff.passwords import easy_password
from tracking.errors import TrackingError

# A made password is too random to be searched for, and Django hashes it in full at its first use.
_MADE_PASSWORD_ITERATIONS = 1000


class Secret(BaseModel):
    """A new pack's token, or a new caregiver's password."""

    name: str
    secret: str


def apply(kind: str, entries: list[Entry], *, actor: str) -> list[Secret]:
    new = [entry.values for entry in entries if entry.action == "add"]
    changes = {each.target_id: each.changes for each in entries if each.action == "update" and each.target_id}
    secrets: list[Secret] = []
    # Hashing is slow on purpose, so it is done before the database is locked.
    hirings = [_hiring(values, secrets) for values in new if kind == "staff"]
    with _all_or_nothing():
        if kind == "staff":
            lists.hire_caregivers(hirings, actor=actor)
            lists.update_caregivers(changes, actor=actor)
        elif kind == "packs":
            added = packs.add_packs({values["pack"]: values.get("tag") for values in new}, actor=actor)
            secrets += (Secret(name=pack.number, secret=token) for pack, token in added)
            packs.set_pack_tags({key: values["tag"] for key, values in changes.items()}, actor=actor)
        elif kind == "equipment":
            lists.put_equipment(new, changes, actor=actor)
        else:
            _apply_patients(new, changes, actor)
        audit(actor, "import_list", kind, {"rows": len(new) + len(changes)})
    if numbers := [each["record_number"] for each in (*new, *changes.values()) if "record_number" in each]:
        lists.take_registrations(numbers)
    return secrets


@contextlib.contextmanager
def _all_or_nothing() -> Iterator[None]:
    try:
        with transaction.atomic(), gathering_changes():
            lock_ward()
            yield
    except (Refused, TrackingError) as error:
        raise Conflict(f"{error} Nothing was imported.") from error


def _hiring(values: lists.Values, secrets: list[Secret]) -> lists.Hiring:
    if "password" in values:
        user = staff.new_user(values["username"], values["password"])
    else:
        password, hasher = easy_password(), PBKDF2PasswordHasher()
        user = User(username=staff.check_username(values["username"]))
        user.password = hasher.encode(password, hasher.salt(), _MADE_PASSWORD_ITERATIONS)
        secrets.append(Secret(name=user.username, secret=password))
    return lists.Hiring(user, values["name"], values["role"], values.get("tag"))


def _apply_patients(new: list[lists.Values], changes: dict[int, lists.Values], actor: str) -> None:
    def details(values: lists.Values) -> lists.Values:
        return {key: value for key, value in values.items() if key != "pack"}

    lists.enrol_patients([(details(values), values.get("pack")) for values in new], actor=actor)
    lists.update_patients({key: details(each) for key, each in changes.items() if details(each)}, actor=actor)
    lists.fit_first_packs({key: each["pack"] for key, each in changes.items() if "pack" in each}, actor=actor)
