"""A phone's login locks when it is left alone. Locked, it can still be called and can answer."""

from typing import Any

from django.contrib.auth.signals import user_logged_in
from django.db.models import Q, QuerySet
from django.dispatch import receiver
from django.http import HttpRequest

from smart.core import clock
from smart.core.errors import Refused
from smart.phone.models import Lock

IDLE_S = 300.0


class Locked(Refused):
    status = 423


def is_locked(session_key: str | None) -> bool:
    return session_key is not None and if_locked(session_key).exists()


def arm(session_key: str) -> None:
    Lock.objects.get_or_create(session_id=session_key, defaults={"due_s": clock.now_s() + IDLE_S})


def note_use(session_key: str) -> None:
    now_s = clock.now_s()
    Lock.objects.filter(session_id=session_key, due_s__gt=now_s).update(due_s=now_s + IDLE_S)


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
    reopen(request.session.session_key)


def if_locked(session_key: str) -> QuerySet[Lock]:
    return Lock.objects.filter(session_id=session_key, due_s__lte=clock.now_s())


def reopen(session_key: str | None) -> None:
    rows = Lock.objects.filter(Q(session_id=session_key))
    rows.update(due_s=clock.now_s() + IDLE_S, wrong_passwords=0, next_try_s=0)
