import json
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.server import PASSWORD, free_port, wait_until


def sent_mv(pack):
    return [value for frame in pack.frames[: pack.acked + 1] for value in frame["ecg"]["mv"]]


def have_ended(processes):
    return all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in processes)


def test_a_first_run_says_how_to_create_the_administrator(shared_central):
    wait_until(lambda: "create-admin" in shared_central.log.read_text())
    weak = shared_central.run("create-admin", "chief", input="1234\n", check=False)
    assert (weak.returncode, len(weak.stderr.splitlines())) == (1, 1)
    assert "can now log in" in shared_central.run("create-admin", "chief", input=PASSWORD + "\n").stdout
    assert (shared_central.home / "secret-key").stat().st_mode & 0o077 == 0


def test_a_short_command_leaves_no_thread_to_abort_its_exit(shared_central):
    code = "import sys, threading, smart.cli; smart.cli.main(); print(threading.active_count())"
    command = [sys.executable, "-c", code, "load-site", str(shared_central.folder / "site.json")]
    assert subprocess.check_output(command, env=shared_central.env, text=True).split()[-1] == "1"


def test_a_second_server_on_one_home_gets_one_line(shared_central):
    done = shared_central.run("serve", f"--port={free_port()}", check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert "already using" in done.stderr


@pytest.mark.parametrize("protocol", ["TCP", "UDP"])
def test_a_port_in_use_gets_one_line(shared_central, tmp_path, monkeypatch, protocol):
    monkeypatch.setitem(shared_central.env, "SMART_HOME", str(tmp_path))
    port = shared_central.port if protocol == "TCP" else free_port()
    udp_port = shared_central.udp_port if protocol == "UDP" else free_port(socket.SOCK_DGRAM)
    done = shared_central.run("serve", f"--port={port}", f"--udp-port={udp_port}", check=False)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert f"{protocol} port" in done.stderr


def test_a_bad_frame_leaves_the_socket_open_and_a_bad_token_never_opens_it(shared_central):
    pack = shared_central.enrol(start=False)
    with pack.connect() as link:
        link.send(json.dumps(pack.frame(0, time.time()) | {"spo2": 400}))
        assert json.loads(link.recv(10))["seq"] == 0
        link.send(json.dumps(pack.frame(1, time.time() - 1)))
        wait_until(lambda: json.loads(link.recv(10)) == {"ack": 1, "boot": "b1"})
    pack.token = "not-a-token"
    with pytest.raises(InvalidStatus), pack.connect():
        pass


def test_packs_that_hang_up_before_their_ack_cost_the_others_nothing(shared_central):
    steady, hasty = shared_central.enrol(), shared_central.enrol(start=False)
    wait_until(lambda: steady.acked >= 0)
    web, t0 = shared_central.child("web"), time.time()
    for seq in range(40):
        with hasty.connect() as link:
            link.send(json.dumps(hasty.frame(seq, t0 - seq / 2)))
            time.sleep(seq % 10 / 100)
    acked = steady.acked
    wait_until(lambda: steady.acked > acked + 1)
    assert web.is_running()
    assert "Disconnected" not in shared_central.log.read_text()
    steady.stop()


@pytest.mark.parametrize("path", ["/ws/events/", "/ws/waves/"])
def test_page_sockets_tell_a_stranger_and_another_site_nothing(shared_central, path):
    url = shared_central.url.replace("http", "ws") + path
    with connect(url, proxy=None) as link, pytest.raises(Exception, match="4401"):
        link.recv(10)
    with pytest.raises(InvalidStatus), connect(url, proxy=None, origin="http://elsewhere.example"):
        pass


@pytest.mark.parametrize("name", ["analysis-1", "listener", "sweeper", "jobs", "web", "valkey"])
def test_a_child_that_dies_is_reported_and_restarted(shared_central, name):
    pack = shared_central.enrol()
    wait_until(lambda: pack.acked > 1)
    victim = shared_central.child(name)
    victim.kill()
    wait_until(lambda: shared_central.child(name) not in (None, victim))
    wait_until(shared_central.is_healthy, 60)
    wait_until(lambda: pack.patient()["heart_rate"], 60)
    pack.stop()
    assert pack.stored_mv()[: len(sent_mv(pack))] == pytest.approx(sent_mv(pack), abs=0.003)
    alarms = shared_central.get("/alarms", limit=1000)["items"]
    assert any(alarm["kind"] == "part_failed" and name in alarm["reason"] for alarm in alarms)
    shared_central.post(f"/patients/{pack.patient_id}/discharge")


def test_a_frozen_worker_loses_its_shard_to_the_other(shared_central):
    packs = [shared_central.enrol() for _ in range(2)]
    frozen = shared_central.child("analysis-1")
    frozen.suspend()
    try:
        for pack in packs:
            pack.extra["spo2"] = 75
        for pack in packs:
            wait_until(lambda pack=pack: pack.alarms("spo2_low"), 60)
        wait_until(lambda: not shared_central.is_healthy())
    finally:
        frozen.resume()
    wait_until(shared_central.is_healthy)
    assert [len(pack.alarms("spo2_low")) for pack in packs] == [1, 1]


def test_children_end_with_their_supervisor_and_nothing_acknowledged_is_lost(central):
    pack = central.enrol()
    pack.extra["spo2"] = 84
    (alarm,) = wait_until(lambda: pack.alarms("spo2_low"))
    children = central.process.children(recursive=True)
    os.kill(central.process.pid, signal.SIGKILL)
    central.process.wait()
    wait_until(lambda: have_ended(children))
    acked = pack.acked

    central.start()
    wait_until(lambda: pack.acked > acked + 10)
    pack.stop()
    assert pack.stored_mv()[: len(sent_mv(pack))] == pytest.approx(sent_mv(pack), abs=0.003)
    assert [(each["id"], each["cleared"]) for each in pack.alarms("spo2_low")] == [(alarm["id"], None)]

    children = central.process.children(recursive=True)
    central.process.send_signal(signal.SIGINT)
    assert central.process.wait(30) == 0
    assert have_ended(children)
