"""What only a cluster can suffer or do."""

import contextlib
import json
import time

import pytest

from tests.cluster import ON_CLUSTER, Cluster
from tests.server import wait_until
from tests.system.drill import assert_stored_once, read_until

pytestmark = pytest.mark.parametrize("drill", [ON_CLUSTER], indirect=True)


@contextlib.contextmanager
def kept_down(cluster, *names):
    cluster.held_back |= set(names)
    try:
        yield
    finally:
        cluster.held_back.clear()


def test_an_arrest_a_trace_and_a_place_reach_the_other_web_process(drill):
    cluster, pack = drill.central, drill.central.enrol()
    with drill.console.login.connect("/ws/waves/") as waves:
        waves.send(json.dumps({"watch": [f"patient:{pack.patient_id}"]}))
        assert read_until(waves, lambda message: message["chunks"])["chunks"][0]["fs"] == 250
    wait_until(lambda: cluster.sight(pack.tag, "hall") or pack.patient()["zone"] == "hall")
    wait_until(lambda: pack.patient()["activity"], 60)
    pack.rhythm, pack.extra = "vf", {}
    (alarm,) = wait_until(lambda: [each for each in pack.alarms("vfib") if each["calls"]])
    assert drill.phone.login.post(f"/alarms/{alarm['id']}/respond")["assigned_to"] == "nurse"
    pack.stop()
    cluster.post(f"/patients/{pack.patient_id}/discharge")
    cluster.api.delete(f"/patients/{pack.patient_id}").raise_for_status()


def test_one_of_each_part_is_killed_and_the_others_carry_on(drill):
    names = [f"{role}-1" for role in ("analysis", "advice", "jobs", "listener", "sweeper")]
    with drill.fault(*names) as newcomer, kept_down(drill.central, *names):
        for name in names:
            drill.central.child(name).kill()
        wait_until(lambda: [each for each in newcomer.alarms("spo2_low") if each["escalated"]], 60)


def test_the_packs_web_process_is_killed(drill):
    with drill.fault():
        drill.central.child("web-1").kill()
        time.sleep(1)


def test_redis_is_killed(drill):
    with drill.fault("valkey"), kept_down(drill.central, "valkey"):
        drill.central.child("valkey").kill()
        time.sleep(4)


def test_postgres_crashes_and_restarts(drill):
    with drill.fault("no connection"):
        drill.central.postgres.crash()
        time.sleep(6)
        drill.central.postgres.start()


def test_a_worker_is_frozen_past_its_lease_and_resumed(drill):
    with drill.fault("analysis-2"):
        frozen = drill.central.child("analysis-2")
        frozen.suspend()
        time.sleep(12)
        frozen.resume()


def test_a_worker_that_is_stopped_on_purpose_raises_no_alarm(drill):
    cluster = drill.central
    with kept_down(cluster, "jobs-2"):
        cluster.child("jobs-2").terminate()
        wait_until(lambda: "jobs-2" not in [each["name"] for each in cluster.get("/parts")["items"]])
        assert cluster.is_healthy()


@pytest.mark.spoils_the_server
def test_a_backup_made_while_serving_restores_into_another_database(drill, tmp_path):
    cluster, pack = drill.central, drill.packs[1]
    pack.stop()
    cluster.run("backup", str(tmp_path / "saved.tar"))
    assert "stop them all" in cluster.run("restore", str(tmp_path / "saved.tar"), check=False).stderr
    other = Cluster(tmp_path)
    other.commands = {name: other.commands[name] for name in ("valkey", "web-1")}
    other.start = other._restarter.start
    other.run("restore", str(tmp_path / "saved.tar"))
    other.api.headers = cluster.api.headers
    with other:
        wait_until(lambda: other.health() is not None and "valkey" not in other.health(), 60)
        pack.central = other
        assert_stored_once(pack)
