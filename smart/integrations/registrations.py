"""What the hospital has said of people who are not yet enrolled. That is most, until they get a pack."""

from collections.abc import Collection
from typing import Any

from smart.core import clock
from smart.integrations.models import Registration

_KEPT_S = 86_400


def keep(record_numbers: Collection[str], details: dict[str, Any]) -> None:
    now_s = clock.now_s()
    Registration.objects.filter(heard_s__lt=now_s - _KEPT_S).delete()
    for number in record_numbers:
        known = Registration.objects.filter(pk=number).values_list("details", flat=True).first() or {}
        Registration(number, known | details, now_s).save()


def take(record_number: str) -> dict[str, Any] | None:
    """Return the details, and forget them under each of the person's numbers."""
    waiting = Registration.objects.filter(pk=record_number, heard_s__gte=clock.now_s() - _KEPT_S).first()
    if waiting is None:
        return None
    Registration.objects.filter(details=waiting.details, heard_s=waiting.heard_s).delete()
    return waiting.details


def forget(record_numbers: Collection[str]) -> None:
    Registration.objects.filter(pk__in=record_numbers).delete()
