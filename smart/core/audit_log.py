"""Questions to the audit log that several parts ask."""

from collections.abc import Collection

from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast
from django.db.models.lookups import In

from smart.core.models import AuditEntry


def about(subjects: Collection[str], **one_of: Collection[str]) -> QuerySet[AuditEntry]:
    # A cast hides the column's index, by which SQLite would read all entries of that actor or action.
    hidden = (In(Cast(column, TextField()), list(values)) for column, values in one_of.items())
    return AuditEntry.objects.filter(*hidden, subject__in=subjects)
