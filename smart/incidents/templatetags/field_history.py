from django import template
from django.db.models import QuerySet

from smart.incidents.models import Casualty, ListEntry, Merge
from smart.incidents.queries import merges_into

register = template.Library()


@register.filter
def merges(casualty: Casualty) -> list[Merge]:
    return merges_into(casualty.pk)


@register.filter
def earlier_incidents(casualty: Casualty) -> QuerySet[ListEntry]:
    earlier = casualty.list_entries.exclude(incident=casualty.incident_id)
    return earlier.select_related("incident").order_by("incident_id")
