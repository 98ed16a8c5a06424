"""What the pager is to be told: each round of calling that goes unanswered, and how it ended."""

from django.db import transaction
from django.db.models import Q

from smart.alarms.kinds import LINK_FAILED, Priority
from smart.alarms.models import Alarm
from smart.core.changes import SYSTEM, audit
from smart.integrations.models import Outgoing, Told
from smart.integrations.settings import WEBHOOK, Webhook
from smart.patients.queries import current_wearings
from smart.whereabouts.queries import places_of

UNANSWERED = "alarm.unanswered"
_AT_ONCE = 20


def note_alarms(settings: Webhook, now_s: float) -> None:
    """Queue a page for each round of calling that is due one, and take back those that no longer are."""
    for told in Told.objects.filter(link_id=WEBHOOK).select_related("alarm__owner"):
        alarm = told.alarm
        if alarm.state != Alarm.State.CALLING or alarm.round != told.facts["round"]:
            with transaction.atomic():
                told.delete()
                was_never_sent, _ = Outgoing.objects.filter(id=told.facts["outgoing"]).delete()
                if not was_never_sent and alarm.state != Alarm.State.CALLING:
                    _queue(
                        alarm, "alarm.taken" if alarm.state == Alarm.State.ACCEPTED else "alarm.ended", now_s
                    )
    due = Alarm.objects.filter(
        Q(escalated=True) | Q(round_started_s__lte=now_s - settings.after_s),
        state=Alarm.State.CALLING,
        priority__gte=Priority[settings.least_priority.upper()],
    ).exclude(kind=LINK_FAILED, fault=WEBHOOK)
    untold = due.exclude(id__in=Told.objects.filter(link_id=WEBHOOK).values("alarm"))
    # A burst is queued a part at a time, between sendings, so that an arrest waits for none of it.
    for alarm in sorted(untold, key=lambda each: (not each.traits.lethal, -each.priority, each.id))[
        :_AT_ONCE
    ]:
        with transaction.atomic():
            facts = {"round": alarm.round, "outgoing": _queue(alarm, UNANSWERED, now_s).id}
            Told.objects.create(link_id=WEBHOOK, alarm=alarm, facts=facts)


@transaction.atomic
def note_delivered(outgoing: Outgoing) -> None:
    if outgoing.facts["type"] == UNANSWERED:
        audit(SYSTEM, "page_alarm", f"alarm:{outgoing.facts['data']['alarm']}")
    Outgoing.objects.filter(id=outgoing.id).delete()


def _queue(alarm: Alarm, event: str, now_s: float) -> Outgoing:
    wearing = current_wearings([alarm.patient_id]).get(alarm.patient_id) if alarm.patient_id else None
    place = places_of("patient", [alarm.patient_id]).get(alarm.patient_id) if alarm.patient_id else None
    data = {
        "alarm": alarm.id,
        "kind": alarm.kind,
        "title": alarm.traits.title,
        "priority": Priority(alarm.priority).name.lower(),
        "raised": alarm.raised_s,
        "patient": alarm.patient_id,
        "pack": wearing.pack.number if wearing else None,
        "place": place.name if place and place.is_current else None,
        "taken_by": alarm.owner.name if alarm.owner else None,
    }
    is_routine = event != UNANSWERED or alarm.priority < Priority.HIGH
    facts = {"type": event, "data": data}
    return Outgoing.objects.create(
        link_id=WEBHOOK,
        patient_id=alarm.patient_id,
        is_arrest=alarm.traits.lethal and not is_routine,
        is_routine=is_routine,
        facts=facts,
        made_s=now_s,
    )
