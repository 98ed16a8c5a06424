"""What release 5475701 stored opens as it was, and later gains the numbers that it had left out."""

import struct

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from smart.care import patients
from smart.chart import trends
from smart.chart.extremes import extremes_of
from smart.monitoring import dispatch, tasks
from smart.recordings import trend_refill
from smart.recordings.models import TrendBatch, TrendRefill


@pytest.mark.django_db(transaction=True)
def test_released_trends_open_and_are_then_filled_from_the_archive(cast, packs, monkeypatch):
    patient, start_s = cast.patient(), cast.now_s
    cast.now_s += 9000
    for after_s, spo2 in ((5, 96), (7, 80), (20, 72), (8000, 91)):
        packs.deliver(patient, start_s + after_s, spo2=spo2, pulse=100, settle=False)
    packs.store()
    patients.discharge(patient.id, actor="test")

    executor = MigrationExecutor(connection)
    latest = executor.loader.graph.leaf_nodes()
    before = [("chart", "0001_trends_and_notes"), ("monitoring", "0003_backlog")]
    executor.migrate(before)
    old = executor.loader.project_state(before).apps
    for after_s, spo2 in ((0, 50), (0, 97), (5, 96), (3600, 95)):
        readings = struct.pack("<q3hq3h", patient.id, 70, spo2, -1, patient.id + 1, 1, 1, 1)
        old.get_model("chart", "TrendTick").objects.create(
            slot=(start_s + after_s) // 5, data=b"\x01" + readings
        )
    MigrationExecutor(connection).migrate(latest)

    def read():
        return trends.read([patient.id], start_s, start_s + 25, 5)[patient.id]

    assert (read().spo2, read().heart_rate) == ([97, 96, None, None, None], [70, 70, None, None, None])
    last = extremes_of(patient.id)["spo2"].last
    assert (last.value, last.at) == (95, start_s + 3600)

    monkeypatch.setattr(trend_refill, "_JOB_S", 60)
    with monkeypatch.context() as patched:
        sent = []
        patched.setattr(tasks.refill_trends, "apply_async", lambda **options: sent.append(options))
        dispatch.sweep(cast.now_s)
    assert len(sent) == 1
    tasks.refill_trends()
    assert not TrendRefill.objects.exists()
    packs.store()
    assert not TrendBatch.objects.exists()
    assert (read().spo2_low, read().spo2_high) == ([97, 80, None, None, 72], [97, 96, None, None, 72])
    assert (read().heart_rate, read().pulse) == ([70, 70, None, None, None], [None, 100, None, None, 100])
    assert extremes_of(patient.id)["spo2"].last.value == 91
