"""Related alarms of one patient, such as a pause and bradycardia, of which only one rings."""

from analysis import repeats
from analysis.profiles import profile_named
from smart.alarms.models import OPEN_STATES, Alarm
from smart.core import site_settings


def are_grouped() -> bool:
    return profile_named(site_settings.current().analysis_profile).groups_alarms


def open_relatives(alarm: Alarm) -> list[Alarm]:
    if alarm.patient_id is None or not (kinds := repeats.relatives(alarm.kind)):
        return []
    related = Alarm.objects.filter(
        patient_id=alarm.patient_id, from_backlog=alarm.from_backlog, kind__in=kinds
    )
    return list(related.filter(state__in=OPEN_STATES).order_by("id"))


def covering(alarm: Alarm) -> Alarm | None:
    """Return a relative that is no less urgent, and has an owner or is calling for one."""
    return next((other for other in open_relatives(alarm) if _covers(other, alarm) and are_grouped()), None)


def _covers(other: Alarm, alarm: Alarm) -> bool:
    if other.state == Alarm.State.ACCEPTED:
        return other.priority >= alarm.priority
    # Of two that are as urgent, the older keeps its round, which is nearer to escalating.
    return other.state == Alarm.State.CALLING and (other.priority, -other.id) > (alarm.priority, -alarm.id)
