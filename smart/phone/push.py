"""Wakes phones whose page has gone to sleep. Routing never waits for this, and no message names a patient."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator
from concurrent import futures
from typing import NamedTuple

from django.db import connection
from django.db.models import F
from django.utils import timezone

from smart.alarms.models import Alarm, Call, Result
from smart.celery import JOBS_QUEUE, app
from smart.core import counters, site_settings
from smart.core.attempts import attempt
from smart.core.changes import SYSTEM
from smart.phone import push_services
from smart.phone.actions import unsubscribe
from smart.phone.models import Subscription
from smart.staff.models import Caregiver

_UNCONFIRMED_AFTER_S = 1.5
_SHORTEST_GAP_S = 10.0
_REPEAT_S = 30.0
_STALE_JOB_S = 15.0
_PASSED_ON = (Result.UNAVAILABLE, Result.FORWARDED, Result.DEFERRED)
_MESSAGES = {
    "lethal": {"title": "Life-threatening alarm", "body": "Open SMART now."},
    "alarm": {"title": "An alarm needs an answer", "body": "Open SMART to see it."},
    "not_called": {"title": "No alarm will call you", "body": "Your login or your shift has been ended."},
    "test": {"title": "Test notification", "body": "Notifications reach this phone."},
}
# Looking up a name has no timeout, so each push has a thread, and each batch one that waits for them.
_senders = futures.ThreadPoolExecutor(16, "push")
_batches = futures.ThreadPoolExecutor(12, "pushes")


class _Reason(NamedTuple):
    round: str
    lethal: bool
    repeats: bool


def send_test(subscription: Subscription) -> None:
    deliver.apply_async(([(subscription.id, "test")],), expires=_STALE_JOB_S)


@contextlib.contextmanager
def telling_if_no_longer_called(caregiver_id: int) -> Iterator[None]:
    """Around a change that may end a shift or a phone's login. A page that is asleep would not notice."""
    called = Subscription.objects.filter(caregiver=caregiver_id, caregiver__on_shift=True)
    before = list(called.all())
    yield
    # A subscription goes with its login, so this last message cannot wait in a queue by its id.
    for each in set(before) - set(called.all()):
        _senders.submit(push_services.send, each, _MESSAGES["not_called"])


def sweep(now_s: float) -> None:
    listening = Subscription.objects.filter(
        caregiver__on_shift=True, caregiver__user__is_active=True, session__expire_date__gt=timezone.now()
    )
    subscriptions = list(listening.select_related("caregiver"))
    if not subscriptions:
        return
    reasons = _reasons({each.caregiver for each in subscriptions}, now_s)
    batch = [
        (each.id, "lethal" if any(reason.lethal for reason in reasons[each.caregiver_id]) else "alarm")
        for each in subscriptions
        if _claim(each, reasons[each.caregiver_id], now_s)
    ]
    # Not as a job, which would need Valkey and could wait behind the archive.
    if batch:
        _batches.submit(_deliver_and_hang_up, batch)


def _deliver_and_hang_up(batch: list[tuple[int, str]]) -> None:
    with contextlib.closing(connection):
        attempt(lambda _: deliver.run(batch))


@app.task(queue=JOBS_QUEUE)
def deliver(batch: list[tuple[int, str]]) -> None:
    """Send all at once, so that a site without internet loses one timeout and not one for each phone."""
    kinds = dict(batch)
    sending = {
        _senders.submit(push_services.send, each, _MESSAGES[kinds[each.id]]): each
        for each in Subscription.objects.filter(id__in=kinds)
    }
    done, _ = futures.wait(sending, push_services.TIMEOUT_S + 2)
    for sent, subscription in sending.items():
        sent.cancel()
        try:
            if sent not in done:
                raise push_services.Undelivered("The push service did not answer in time.")
            sent.result()
            failure = ""
            counters.count("deliveries", "push")
        except push_services.Gone:
            unsubscribe(subscription, actor=SYSTEM)
            continue
        except push_services.Undelivered as error:
            failure = str(error)
            counters.count("drops", "pushes")
        if failure != subscription.failure:
            Subscription.objects.filter(id=subscription.id).update(failure=failure)


def _reasons(caregivers: set[Caregiver], now_s: float) -> dict[int, list[_Reason]]:
    reasons: dict[int, list[_Reason]] = defaultdict(list)
    alarms = list(Alarm.objects.filter(state=Alarm.State.CALLING))
    if not alarms:
        return reasons
    rules = site_settings.current()
    calls = Call.objects.filter(alarm_id__in=[alarm.id for alarm in alarms], round=F("alarm__round"))
    latest = {(call.alarm_id, call.caregiver_id): call for call in calls.order_by("id")}
    for caregiver in caregivers:
        is_away = not caregiver.can_be_called(now_s)
        for alarm in alarms:
            call, lethal = latest.get((alarm.id, caregiver.id)), alarm.traits.lethal
            if call and call.result in _PASSED_ON and not lethal:
                continue
            is_needed = lethal or (alarm.escalated and caregiver.role in alarm.qualified_roles(rules))
            if (is_needed and is_away) or (call and _is_unconfirmed(call, now_s)):
                reasons[caregiver.id].append(_Reason(f"{alarm.id}.{alarm.round}", lethal, repeats=is_needed))
    return reasons


def _is_unconfirmed(call: Call, now_s: float) -> bool:
    if call.ended_s is not None:
        return call.result == Result.UNREACHABLE
    return call.shown_s is None and now_s - call.sent_s >= _UNCONFIRMED_AFTER_S


def _claim(subscription: Subscription, reasons: list[_Reason], now_s: float) -> bool:
    since_s = abs(now_s - subscription.pushed_s)
    new = [reason for reason in reasons if reason.round not in subscription.pushed_rounds]
    is_due = (
        any(reason.lethal for reason in new)
        or (new and since_s >= _SHORTEST_GAP_S)
        or (since_s >= _REPEAT_S and any(reason.repeats for reason in reasons))
    )
    if not is_due:
        return False
    unclaimed = Subscription.objects.filter(id=subscription.id, pushed_s=subscription.pushed_s)
    return unclaimed.update(pushed_s=now_s, pushed_rounds=[reason.round for reason in reasons]) == 1
