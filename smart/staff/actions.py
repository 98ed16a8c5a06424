from typing import Any

from django.contrib.auth.models import User
from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from smart.core import clock, tokens
from smart.core.changes import announce, audit
from smart.core.errors import NotFound, Refused
from smart.staff.logins import end_logins
from smart.staff.models import ApiToken, Caregiver


def new_user(username: str, password: str) -> User:
    """Not yet saved. Hashing is slow on purpose, so this is done before the database is locked."""
    user = User(username=check_username(username))
    _hash_password(user, password)
    return user


def check_username(username: str) -> str:
    try:
        return User._meta.get_field("username").clean(User.normalize_username(username), None)
    except ValidationError as error:
        raise Refused(
            "A username has 1 to 150 letters, digits or the signs @ . + - _", field="username"
        ) from error


def check_password(password: str, user: User) -> None:
    try:
        validate_password(password, user)
    except ValidationError as error:
        raise Refused(" ".join(error.messages), field="password") from error


def make_administrator(caregiver: Caregiver, password: str, *, actor: str) -> None:
    _hash_password(caregiver.user, password)
    caregiver.user.is_superuser = caregiver.user.is_active = True
    with transaction.atomic():
        caregiver.user.save()
        end_logins(caregiver.user)
        record_change(caregiver, actor, "make_administrator")


def has_administrator() -> bool:
    return administrators().exists()


def set_password(caregiver_id: int, password: str, *, spare_login: str | None = None, actor: str) -> User:
    """Ends the caregiver's logins, but for the session whose key is `spare_login`."""
    user = User.objects.filter(caregiver__id=caregiver_id).first()
    if user is None:
        raise NotFound("There is no such caregiver.")
    _hash_password(user, password)
    with transaction.atomic():
        user.save(update_fields=["password"])
        end_logins(user, spare_key=spare_login)
        audit(actor, "set_password", f"caregiver:{caregiver_id}")
    return user


@transaction.atomic
def issue_token(name: str, *, actor: str) -> str:
    if not 0 < len(name) <= 150 or not name.isprintable():
        raise Refused("A token's name has 1 to 150 printable characters.")
    token = tokens.new_token()
    ApiToken.objects.create(name=name, digest=tokens.digest(token), issued_s=clock.now_s())
    audit(actor, "issue_token", f"token:{name}")
    return token


@transaction.atomic
def revoke_token(token_id: int, *, actor: str) -> None:
    token = ApiToken.objects.filter(id=token_id).first()
    if token is None:
        raise NotFound("There is no such token.")
    token.delete()
    audit(actor, "revoke_token", f"token:{token.name}")


def administrators() -> QuerySet[User]:
    return User.objects.filter(is_superuser=True, is_active=True)


def _hash_password(user: User, password: str) -> None:
    check_password(password, user)
    user.set_password(password)


def record_change(
    caregiver: Caregiver, actor: str, action: str, detail: dict[str, Any] | None = None
) -> None:
    audit(actor, action, f"caregiver:{caregiver.id}", detail)
    announce("caregivers", caregiver.id)
