from datetime import datetime, tzinfo
from typing import Any

from django.http import Http404
from django.utils.http import urlencode

from smart.core import clock
from smart.core.changes import audit
from smart.core.errors import Refused
from smart.core.long_work import Queue, leave_web
from smart.core.time_zones import time_zone
from smart.incidents import casualty_list
from smart.incidents.models import Incident
from smart.incidents.queries import incident_or_latest
from smart.pages.live import LivePage

_MOST_INCIDENTS_LINKED = 5


class FieldPage(LivePage):
    template_name = "field/page.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(has_had_incident=Incident.objects.exists(), **kwargs)


class CasualtyListPage(LivePage):
    template_name = "field/list.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        leave_web(Queue.READS)
        asked = self.request.GET
        try:
            incident = incident_or_latest(int(asked["incident"]) if "incident" in asked else None)
            zone = time_zone(asked.get("time_zone", "UTC"))
        except (Refused, ValueError) as error:
            raise Http404(str(error)) from error
        rows = casualty_list.lines(incident, zone, in_words=True)
        audit(self.request.user.get_username(), "view_casualty_list", f"incident:{incident.id}")
        return super().get_context_data(
            incident=incident,
            other_incidents=Incident.objects.exclude(id=incident.id).order_by("-id")[:_MOST_INCIDENTS_LINKED],
            zone_name=zone.key,
            headings=casualty_list.HEADINGS,
            rows=rows,
            tally=casualty_list.tally(rows),
            made=_moment(clock.now_s(), zone),
            ended=incident.ended_s and _moment(incident.ended_s, zone),
            csv_url=f"/api/v1/casualties.csv?incident={incident.id}&{urlencode({'time_zone': zone.key})}",
            **kwargs,
        )


def _moment(at_s: float, zone: tzinfo) -> str:
    return f"{datetime.fromtimestamp(at_s, zone):%Y-%m-%d %H:%M %Z}"
