"""Whether each link works, for the watchdog and the pages."""

from smart.integrations.models import Link
from smart.integrations.settings import KINDS

# A restart of the other system should not ring a phone.
_PATIENCE_S = 8.0


def problem_of(link: Link, now_s: float) -> str:
    if not link.enabled:
        return ""
    if now_s > link.held_until_s:
        return "No links part of the server is running."
    if not link.problem and link.outgoing.filter(set_aside=True).exists():
        return "The receiver refused messages, which are set aside."
    return link.problem


def failures(now_s: float) -> dict[str, str]:
    """The reason for an alarm, by the link's kind."""
    return {
        link.kind: f"{KINDS[link.kind].title}: {problem} {KINDS[link.kind].effect}."
        for link in Link.objects.filter(enabled=True)
        if (problem := problem_of(link, now_s))
        and not (link.problem and abs(now_s - (link.problem_since_s or 0)) < _PATIENCE_S)
    }
