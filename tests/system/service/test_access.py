"""What sockets, uploads and files allow, on a real server."""

import json
import socket
import subprocess
import sys
import time

import pytest
from prometheus_client.parser import text_string_to_metric_families
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from tests.pages import Login
from tests.server import ROOT, wait_until
from tests.system.drill import read_until


def read_to_the_end(link):
    read_until(link, lambda _: False)


@pytest.mark.parametrize("how", ["new token", "retired"])
def test_revoking_a_packs_token_closes_its_socket(central, how):
    pack = central.add_pack()
    with pack.connect() as link:
        if how == "retired":
            central.api.delete(f"/packs/{pack.number}").raise_for_status()
        else:
            central.post(f"/packs/{pack.number}/token")
        with pytest.raises(ConnectionClosed, match="4401"):
            read_to_the_end(link)
    with pytest.raises(InvalidStatus), pack.connect():
        pass


def test_disabling_a_user_closes_their_sockets(central):
    leaver = central.add_caregiver("leaver")
    login = Login(central.pages_url, "leaver")
    with login.connect() as events, login.connect("/ws/waves/") as waves:
        read_until(events, lambda message: message["type"] == "snapshot")
        central.api.patch(f"/caregivers/{leaver['id']}", json={"enabled": False}).raise_for_status()
        for link in (events, waves):
            with pytest.raises(ConnectionClosed, match="4401"):
                read_to_the_end(link)


def test_each_socket_takes_only_its_own_kind_of_caller(central):
    central.add_caregiver("nosy")
    pack, url = central.add_pack(), central.url.replace("http", "ws")
    for token in (pack.token, central.token):
        for path in ("/ws/events/", "/ws/waves/"):
            headers = {"Authorization": f"Bearer {token}"}
            with (
                connect(url + path, additional_headers=headers, proxy=None) as link,
                pytest.raises(ConnectionClosed, match="4401"),
            ):
                link.recv(10)
    with pytest.raises(InvalidStatus), Login(central.pages_url, "nosy").connect("/ws/pack/"):
        pass
    pack.token = central.token
    with pytest.raises(InvalidStatus), pack.connect():
        pass


def test_a_technicians_socket_carries_no_record_and_follows_a_change_of_role(central):
    technician = central.add_caregiver("mender", role="technician")
    key = str(central.enrol(start=False, complaint="Chest pain", birth_date="1960-01-02").patient_id)
    with Login(central.pages_url, "mender").connect() as events:
        shown = read_until(events, lambda message: "state" in message)["state"]["patients"][key]
        assert (shown["name"], shown["complaint"], shown["birth_date"]) == ("Simulated patient", "", None)
        central.api.patch(f"/patients/{key}", json={"complaint": "Worse"})
        changes = read_until(events, lambda message: key in message.get("changes", {}).get("patients", {}))
        assert "Worse" not in json.dumps(changes)
        central.api.patch(f"/caregivers/{technician['id']}", json={"role": "nurse"})
        assert (
            read_until(events, lambda message: "state" in message)["state"]["patients"][key]["complaint"]
            == "Worse"
        )


def test_one_pack_cannot_write_as_another(central):
    honest, other = central.enrol(start=False), central.enrol(start=False)
    claims = {"pack": honest.number, "number": honest.number, "patient": honest.patient_id, "wearing_id": 1}
    for pack, extra in ((other, claims), (honest, {})):
        assert honest.stored_mv() == []
        with pack.connect() as link:
            link.send(json.dumps(pack.frame(0, time.time() - 0.5) | extra))
            assert json.loads(link.recv(10))["ack"] == 0
    assert len(honest.stored_mv()) == len(other.stored_mv()) == 125


def test_a_packs_fifth_socket_closes_its_first(central):
    pack = central.add_pack()
    with pack.connect() as first, pack.connect(), pack.connect(), pack.connect(), pack.connect():
        assert "4 sockets" in json.loads(first.recv(10))["error"]


def test_a_page_that_floods_its_socket_is_dropped(central):
    central.add_caregiver("flooder")
    with (
        Login(central.pages_url, "flooder").connect() as events,
        pytest.raises(ConnectionClosed, match="4013"),
    ):
        for _ in range(3000):
            events.send('{"ack": 0}')
        read_to_the_end(events)


def test_a_huge_upload_is_refused_before_it_is_sent(central):
    with socket.create_connection(("127.0.0.1", central.port), timeout=10) as link:
        link.sendall(
            b"PUT /api/v1/site/image HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999999999\r\n\r\n"
        )
        answer = link.makefile("rb").read()
    assert answer.startswith(b"HTTP/1.1 413")
    assert b"24 MB" in answer


def test_an_upload_of_unstated_length_is_cut_off(central):
    with socket.create_connection(("127.0.0.1", central.port), timeout=10) as link:
        link.sendall(
            b"PUT /api/v1/site/image HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
        )
        with pytest.raises((ConnectionError, TimeoutError)):
            for _ in range(100):
                link.sendall(b"100000\r\n" + bytes(2**20) + b"\r\n")
    assert central.is_healthy()


def test_metrics_count_frames_and_need_a_token(central):
    def read():
        families = text_string_to_metric_families(central.api.get(f"{central.url}/metrics").text)
        return {
            (each.name, *each.labels.values()): each.value for family in families for each in family.samples
        }

    before = read().get(("smart_frames_total", "taken"), 0)
    pack = central.enrol()
    wait_until(lambda: read().get(("smart_frames_total", "taken"), 0) >= before + 4)
    pack.stop()
    assert 0 <= read()["smart_analysis_lag_seconds", "0"] < 10
    assert central.api.get(f"{central.url}/metrics", headers={"Authorization": ""}).status_code == 401


def test_djangos_deployment_check_is_clean_under_https(central):
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level=WARNING"]
    env = central.env | {"SMART_HTTPS_ONLY": "1", "DJANGO_SETTINGS_MODULE": "smart.settings"}
    assert "no issues" in subprocess.check_output(command, env=env, text=True)
