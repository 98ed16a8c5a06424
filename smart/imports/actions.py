"""Carries out a checked list: all of it, or none."""

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import User
from django.db import transaction
from pydantic import BaseModel

from smart.care import caregivers, equipment, packs, patients
from smart.core.changes import audit, gathering_announcements
from smart.core.errors import Conflict, Refused
from smart.imports.entries import Entry
from smart.staff import actions as staff
from smart.staff.passwords import easy_password
from tracking.errors import TrackingError
from tracking.models import Equipment

# A made password is too random to be searched for, and Django hashes it in full at its first use.
_MADE_PASSWORD_ITERATIONS = 1000


class Secret(BaseModel):
    """A new pack's token, or a new caregiver's password."""

    name: str
    secret: str


def apply(kind: str, entries: list[Entry], *, actor: str) -> list[Secret]:
    entries = [entry for entry in entries if entry.action in ("add", "update")]
    secrets: list[Secret] = []
    # Hashing is slow on purpose, so it is done before the database is locked.
    users = {entry.row: _new_user(entry, secrets) for entry in entries if kind == "staff" and not entry.was}
    with transaction.atomic(), gathering_announcements():
        for entry in entries:
            try:
                if kind == "staff":
                    _apply_caregiver(entry, users.get(entry.row), actor)
                elif kind == "packs":
                    _apply_pack(entry, secrets, actor)
                elif kind == "equipment":
                    _apply_equipment(entry, actor)
                else:
                    _apply_patient(entry, actor)
            except (Refused, TrackingError) as error:
                raise Conflict(f"Row {entry.row}: {error} Nothing was imported.") from error
        audit(actor, "import_list", kind, {"rows": len(entries)})
    return secrets


def _new_user(entry: Entry, secrets: list[Secret]) -> User:
    if "password" in entry.values:
        return staff.new_user(entry.values["username"], entry.values["password"])
    password, hasher = easy_password(), PBKDF2PasswordHasher()
    user = User(username=staff.check_username(entry.values["username"]))
    user.password = hasher.encode(password, hasher.salt(), _MADE_PASSWORD_ITERATIONS)
    secrets.append(Secret(name=user.username, secret=password))
    return user


def _apply_caregiver(entry: Entry, user: User | None, actor: str) -> None:
    values = entry.values
    if user is not None:
        caregivers.hire(user, name=values["name"], role=values["role"], tag_id=values.get("tag"), actor=actor)
    elif entry.target_id is not None:
        caregivers.update_caregiver(entry.target_id, entry.changes, actor=actor)


def _apply_pack(entry: Entry, secrets: list[Secret], actor: str) -> None:
    number, tag_id = entry.values["pack"], entry.values.get("tag")
    if entry.target_id is None:
        secrets.append(Secret(name=number, secret=packs.add_pack(number, tag_id, actor=actor)[1]))
    else:
        packs.set_pack_tag(number, tag_id, actor=actor)


def _apply_equipment(entry: Entry, actor: str) -> None:
    values, piece = entry.values, Equipment.objects.filter(id=entry.target_id or 0).first()
    if piece is None:
        equipment.add_equipment(values["name"], values.get("kind", "other"), values.get("tag"), actor=actor)
    else:
        changes = {"kind": values.get("kind"), "tag": values.get("tag", piece.tag_id)}
        equipment.change_equipment(piece.id, changes, actor=actor)


def _apply_patient(entry: Entry, actor: str) -> None:
    details = dict(entry.values if entry.target_id is None else entry.changes)
    number = details.pop("pack", None)
    if entry.target_id is None:
        patients.enrol(details, number, actor=actor)
        return
    if details:
        patients.update_details(entry.target_id, details, actor=actor)
    if number is not None:
        patients.swap_pack(entry.target_id, number, actor=actor)
