"""A phone's login locks when it is left alone. Locked, it can still be called and can answer."""

import math
from collections.abc import Callable
from typing import Any

from django.contrib.auth.signals import user_logged_in
from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.dispatch import receiver
from django.http import HttpRequest

from smart.core import clock
from smart.core.changes import audit
from smart.core.errors import Forbidden, Refused
from smart.phone.models import Lock

IDLE_S = 300.0
_FREE_TRIES = 5
_PAUSE_S = 30.0


class Locked(Refused):
    status = 423


class TooManyTries(Refused):
    status = 429


def is_locked(session_key: str | None) -> bool:
    return session_key is not None and _locked(session_key).exists()


def arm(session_key: str) -> None:
    Lock.objects.get_or_create(session_id=session_key, defaults={"due_s": clock.now_s() + IDLE_S})


def note_use(session_key: str) -> None:
    now_s = clock.now_s()
    Lock.objects.filter(session_id=session_key, due_s__gt=now_s).update(due_s=now_s + IDLE_S)


@transaction.atomic
def lock(session_key: str, *, actor: str) -> None:
    Lock.objects.update_or_create(session_id=session_key, defaults={"due_s": 0})
    audit(actor, "lock_phone", f"user:{actor}")


def unlock(session_key: str, is_right_password: Callable[[], bool], *, actor: str) -> None:
    """Wrong passwords only slow the next try. Ending the login would stop the phone from ringing."""
    row, now_s = _locked(session_key).first(), clock.now_s()
    if row is None:
        return
    # The try is counted before the slow check, so that tries made at once cannot share a turn.
    next_try_s = now_s + _PAUSE_S if row.wrong_passwords + 1 >= _FREE_TRIES else 0
    turn = Lock.objects.filter(pk=row.pk, wrong_passwords=row.wrong_passwords, next_try_s__lte=now_s)
    if not turn.update(wrong_passwords=F("wrong_passwords") + 1, next_try_s=next_try_s):
        wait_s = max(1, math.ceil(row.next_try_s - now_s))
        raise TooManyTries(f"Too many wrong passwords. Try again in {wait_s} s.")
    if not is_right_password():
        audit(actor, "fail_to_unlock_phone", f"user:{actor}")
        raise Forbidden("That is not your password.")
    with transaction.atomic():
        _open(session_key)
        audit(actor, "unlock_phone", f"user:{actor}")


def follow_pages(session_keys: set[str], *, phones: set[str], consoles: set[str]) -> set[str]:
    """Take the logins that have pages open, and return the locked ones.

    A login that shows a console does not lock by itself, or trying /m/ on the laptop would blank the ward.
    """
    rows = Lock.objects.filter(session_id__in=session_keys)
    due_s, now_s = dict(rows.values_list("session_id", "due_s")), clock.now_s()
    locked = {key for key in due_s if due_s[key] <= now_s}
    if spared := (due_s.keys() & consoles) - locked:
        Lock.objects.filter(session_id__in=spared, due_s__gt=now_s).delete()
    for key in (phones & session_keys) - consoles - due_s.keys():
        arm(key)
    return locked


@receiver(user_logged_in)
def _unlock_at_login(request: HttpRequest, **_: Any) -> None:
    _open(request.session.session_key)


def _locked(session_key: str) -> QuerySet[Lock]:
    return Lock.objects.filter(session_id=session_key, due_s__lte=clock.now_s())


def _open(session_key: str | None) -> None:
    rows = Lock.objects.filter(Q(session_id=session_key))
    rows.update(due_s=clock.now_s() + IDLE_S, wrong_passwords=0, next_try_s=0)
