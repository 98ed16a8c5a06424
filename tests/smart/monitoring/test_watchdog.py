import pytest

from smart.alarms.models import Alarm
from smart.core import parts
from smart.monitoring import leases, watchdog
from smart.recordings.models import Shard
from tracking.models import Detector


@pytest.fixture
def work(cast):
    leases.ensure_shards()

    def all_but(*idle):
        for role in parts.Role:
            if role not in idle:
                parts.beat(role.value, role)
        if "shards" not in idle:
            Shard.objects.update(analysed_until_s=cast.now_s)
        watchdog.check(cast.now_s)
        return sorted(Alarm.objects.filter(cleared_s=None).values_list("kind", "fault"))

    assert all_but() == []
    return all_but


@pytest.mark.parametrize("role", list(parts.Role))
def test_a_silent_part_raises_an_alarm_and_fails_the_health_check(cast, client, work, role):
    assert client.get("/healthz").status_code == 200
    cast.now_s += 7
    assert work(role) == [("part_failed", role)]
    assert client.get("/healthz").status_code == 503
    assert work() == []


def test_analysis_ten_seconds_behind_raises_an_alarm(cast, work):
    cast.now_s += 10.5
    assert work("shards") == [("analysis_behind", "")]


def test_a_silent_detector_alarms_but_the_server_is_healthy(client, work):
    Detector.objects.filter(id="d-hall").update(silent=True)
    assert work() == [("detector_silent", "d-hall")]
    assert client.get("/healthz").status_code == 200
