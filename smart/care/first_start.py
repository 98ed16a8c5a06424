"""The link that makes the first administrator. Only someone who can read the server's terminal has it."""

import secrets
from pathlib import Path

from django.db import transaction

from smart import home
from smart.care import caregivers
from smart.core import tokens
from smart.core.errors import Forbidden
from smart.staff import actions
from smart.staff.models import Caregiver


def issue_path() -> str | None:
    """None if there is an administrator. A new path voids the last."""
    _digest_path().unlink(missing_ok=True)
    if actions.has_administrator():
        return None
    secret = secrets.token_hex(16)
    _digest_path().write_text(tokens.digest(secret))
    return f"/welcome/{secret}/"


def is_open(secret: str) -> bool:
    try:
        digest = _digest_path().read_text()
    except FileNotFoundError:
        return False
    return secrets.compare_digest(digest, tokens.digest(secret)) and not actions.has_administrator()


def create_administrator(secret: str, *, username: str, password: str, name: str, role: str) -> Caregiver:
    with transaction.atomic():
        if not is_open(secret):
            raise Forbidden("This link has been used, or a newer one has replaced it.")
        caregiver = caregivers.add_caregiver(
            username=username,
            password=password,
            name=name,
            role=role,
            administrator=True,
            actor="first start",
        )
    _digest_path().unlink(missing_ok=True)
    return caregiver


def _digest_path() -> Path:
    return home.home_path() / "first-start"
