"""What a caregiver does to their own phone."""

import math
from collections.abc import Callable

from django.db import transaction
from django.db.models import F, Q

from smart.core import clock
from smart.core.changes import audit
from smart.core.errors import Forbidden, Refused
from smart.phone import push_services
from smart.phone.lock import if_locked, reopen
from smart.phone.models import Lock, Subscription
from smart.staff.models import Caregiver

_FREE_TRIES = 5
_PAUSE_S = 30.0


class TooManyTries(Refused):
    status = 429


@transaction.atomic
def subscribe(
    session_key: str, caregiver: Caregiver, *, endpoint: str, public_key: str, secret: str, sender: str
) -> None:
    push_services.check_subscription(endpoint, public_key, secret)
    Subscription.objects.filter(Q(session_id=session_key) | Q(endpoint=endpoint)).delete()
    Subscription.objects.create(
        session_id=session_key,
        caregiver=caregiver,
        endpoint=endpoint,
        public_key=public_key,
        secret=secret,
        sender=sender,
    )
    audit(caregiver.username, "start_notifications", f"caregiver:{caregiver.id}")


@transaction.atomic
def unsubscribe(subscription: Subscription, *, actor: str) -> None:
    if Subscription.objects.filter(id=subscription.id).delete()[0]:
        audit(actor, "end_notifications", f"caregiver:{subscription.caregiver_id}")


@transaction.atomic
def lock(session_key: str, *, actor: str) -> None:
    Lock.objects.update_or_create(session_id=session_key, defaults={"due_s": 0})
    audit(actor, "lock_phone", f"user:{actor}")


def unlock(session_key: str, is_right_password: Callable[[], bool], *, actor: str) -> None:
    """Wrong passwords only slow the next try. Ending the login would stop the phone from ringing."""
    row, now_s = if_locked(session_key).first(), clock.now_s()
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
        reopen(session_key)
        audit(actor, "unlock_phone", f"user:{actor}")
