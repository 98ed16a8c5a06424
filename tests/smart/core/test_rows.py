import pytest

from smart.core.models import AuditEntry
from smart.core.rows import values_in_one_fetch


@pytest.mark.django_db
def test_rows_read_at_once_equal_those_read_one_by_one():
    entries = AuditEntry.objects.filter(action="test")
    assert (
        values_in_one_fetch(entries, "actor") == values_in_one_fetch(entries.filter(id__in=[]), "actor") == []
    )
    for actor in ("007", 'Zoë "]', "[1]", "null", ""):
        AuditEntry.objects.create(at_s=1_800_000_000.25, actor=actor, action="test")
    columns = ("id", "actor", "at_s")
    assert sorted(map(tuple, values_in_one_fetch(entries, *columns))) == sorted(entries.values_list(*columns))
