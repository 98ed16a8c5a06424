import json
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


def test_a_browser_asks_again_for_each_script_so_that_an_upgrade_shows(shared_central):
    script = shared_central.api.get(f"{shared_central.url}/static/smart/js/lib/api.js").raise_for_status()
    assert "max-age=0" in script.headers["Cache-Control"]


def test_every_file_in_the_home_is_private(shared_central):
    files = [shared_central.home, *shared_central.home.rglob("*")]
    assert len(files) > 8
    assert [each for each in files if each.stat().st_mode & 0o077] == []


@pytest.mark.spoils_the_server
def test_an_interrupt_ends_every_child(shared_central):
    children = shared_central.process.children(recursive=True)
    shared_central.process.send_signal(signal.SIGINT)
    assert shared_central.process.wait(30) == 0
    assert have_ended(children)
