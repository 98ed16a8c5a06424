"""Notices a worn pack that has stopped sending the present."""

from django.db import transaction

from smart.alarms.kinds import NO_CONTACT
from smart.alarms.models import Alarm
from smart.calling import actions
from smart.core import site_settings
from smart.packs import last_heard
from smart.patients.models import Wearing

_RECHECK_S = 1.0


def sweep_silent_packs(now_s: float) -> None:
    """Intake never writes the deadline: it is moved on here, if the pack has been heard by then."""
    limit_s = site_settings.current().no_contact_s
    # A deadline too far ahead was set before the clock was set back.
    due = Wearing.objects.filter(ended_s=None).exclude(contact_due_s__range=(now_s, now_s + limit_s + 5))
    rows = list(due.values_list("id", "patient_id", "pack_id", "pack__number", "started_s"))
    if not rows:
        return
    heard = last_heard.by_pack_id()
    raised = set(Alarm.objects.filter(kind=NO_CONTACT, cleared_s=None).values_list("patient_id", flat=True))
    still_silent = []
    with transaction.atomic():
        for wearing_id, patient_id, pack_id, number, started_s in rows:
            heard_s = heard[pack_id].at_s if pack_id in heard else started_s
            is_silent = abs(now_s - heard_s) >= limit_s
            if is_silent and patient_id in raised:
                still_silent.append(wearing_id)
                continue
            due_s = now_s + _RECHECK_S if is_silent else heard_s + limit_s
            if not due.filter(id=wearing_id).update(contact_due_s=due_s):
                continue
            if is_silent:
                reason = (
                    f"Pack {number} has sent nothing for {limit_s:g} s. The patient is not being watched."
                )
                actions.raise_alarm(patient_id, NO_CONTACT, reason, at_s=max(heard_s, started_s) + limit_s)
            elif patient_id in raised:
                actions.clear_alarm(patient_id, NO_CONTACT, at_s=heard_s)
        due.filter(id__in=still_silent).update(contact_due_s=now_s + _RECHECK_S)
