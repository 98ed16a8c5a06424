import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from smart.alarms.models import Alarm


@pytest.mark.django_db(transaction=True)
def test_an_alarms_source_becomes_its_fault_or_its_backlog(cast):
    patient, executor = cast.patient(), MigrationExecutor(connection)
    latest = executor.loader.graph.leaf_nodes()
    old = executor.migrate([("alarms", "0007_repeats")]).apps.get_model("alarms", "Alarm")
    rest = {"priority": 3, "raised_s": 1, "noticed_s": 1, "state": "calling"}
    for patient_id, kind, source in (
        (patient.id, "vfib", ""),
        (patient.id, "vfib", "backlog"),
        (None, "part_failed", "jobs"),
        (None, "detector_silent", "backlog"),
    ):
        old.objects.create(patient_id=patient_id, kind=kind, source=source, **rest)

    MigrationExecutor(connection).migrate(latest)
    assert list(Alarm.objects.order_by("id").values_list("fault", "from_backlog")) == [
        ("", False),
        ("", True),
        ("jobs", False),
        ("backlog", False),
    ]
