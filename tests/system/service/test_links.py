"""Each link against a peer that others wrote: python-hl7, Mosquitto and the Standard Webhooks library."""

import asyncio
import contextlib
import http.server
import json
import shutil
import socket
import subprocess
import threading
import time

import pytest
from hl7.client import MLLPClient
from hl7.mllp import start_hl7_server
from paho.mqtt.publish import multiple
from standardwebhooks import Webhook

from tests.pages import Login
from tests.server import free_port, wait_until


@contextlib.contextmanager
def linked(central, kind, **settings):
    answer = central.api.patch(f"/links/{kind}", json={"enabled": True, "settings": settings})
    yield answer.raise_for_status().json()["settings"]
    central.api.patch(f"/links/{kind}", json={"enabled": False}).raise_for_status()
    wait_until(lambda: not link_alarms(central))


def state(central, kind):
    return next(each for each in central.get("/links")["items"] if each["id"] == kind)


def link_alarms(central):
    return [
        each["reason"] for each in central.get("/alarms", open=True)["items"] if each["kind"] == "link_failed"
    ]


class Hospital:
    """Set `verdict` to an acknowledgement's code, or to None to hang up without one."""

    def __init__(self, port):
        self.received, self.verdict, self._port = [], "AA", port
        threading.Thread(target=asyncio.run, args=(self._serve(),), daemon=True).start()

    async def _serve(self):
        await (
            await start_hl7_server(self._converse, "127.0.0.1", self._port, encoding="utf-8")
        ).serve_forever()

    async def _converse(self, reader, writer):
        with contextlib.closing(writer), contextlib.suppress(asyncio.IncompleteReadError, OSError):
            while True:
                message = await reader.readmessage()
                self.received.append((verdict := self.verdict, message))
                if verdict is None:
                    return
                writer.writemessage(message.create_ack(verdict))
                await writer.drain()

    def messages(self, verdict, event):
        return [each for given, each in self.received if given == verdict and each["MSH.F9.R1.C2"] == event]


def test_hl7_messages_wait_through_an_outage_a_death_and_refusals(central):
    port = free_port()
    with linked(central, "hl7-out", host="127.0.0.1", port=port, vitals_every_s=2):
        pack = central.enrol("Zoë | O'Neil")
        pack.extra["spo2"] = 75
        wait_until(lambda: pack.alarms("spo2_low"))
        assert "Connection refused" in wait_until(lambda: link_alarms(central))[0]
        for process in central.processes():
            if "part links" in " ".join(process.cmdline()):
                process.kill()
        hospital = Hospital(port)
        hospital.verdict = None
        unanswered = wait_until(lambda: hospital.messages(None, "R40"))[0]
        hospital.verdict = "AA"
        wait_until(lambda: not link_alarms(central) and not state(central, "hl7-out")["waiting"])
        taken = [each["MSH.F10"] for verdict, each in hospital.received if verdict]
        assert (taken[0], len(set(taken))) == (unanswered["MSH.F10"], len(taken))
        assert any(
            "MDC_EVT_LO" in str(each) and "|75|" in str(each) for each in hospital.messages("AA", "R40")
        )
        latest = hospital.messages("AA", "R01")[-1]
        assert (latest["PID.F5"], [str(row[5]) for row in latest.segments("OBX")]) == (
            "Zoë | O'Neil",
            ["", "75", "75", "75"],
        )

        hospital.verdict = "AE"
        assert "refused" in wait_until(lambda: link_alarms(central))[0]
        hospital.verdict = "AA"
        wait_until(lambda: central.post("/links/hl7-out/set-aside") and not link_alarms(central))
        refused = hospital.messages("AE", "R01")[0]["MSH.F10"]
        wait_until(lambda: refused in [each["MSH.F10"] for each in hospital.messages("AA", "R01")])
    pack.stop()
    central.post(f"/patients/{pack.patient_id}/discharge")


def test_adt_fills_in_and_discharges(central):
    port = free_port()
    pack = central.enrol(start=False, record_number="A-17")
    with socket.create_server(("127.0.0.1", port)) as squatter, linked(central, "hl7-in", port=port):
        assert "cannot listen" in wait_until(lambda: link_alarms(central))[0]
        squatter.close()
        wait_until(lambda: not link_alarms(central))
        with MLLPClient("127.0.0.1", port) as hospital:
            for event in ("A08", "A03"):
                text = f"MSH|^~\\&|EPR|H|||20990101||ADT^{event}|{event}|P|2.5\r"
                text += "PID|||A-17||Núñez \\T\\ Co^José\rPV1||E"
                assert f"MSA|AA|{event}".encode() in hospital.send_message(text)
                assert (pack.patient()["name"], pack.patient()["pack"] is None) == (
                    "José Núñez & Co",
                    event == "A03",
                )


def test_an_unanswered_alarm_is_paged_signed_retried_and_taken_back(central):
    posts, status = [], [503]

    class Gateway(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            posts.append(
                (status[0], self.rfile.read(int(self.headers["Content-Length"])), dict(self.headers))
            )
            self.send_response(posts[-1][0])
            self.end_headers()

    gateway = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Gateway)
    threading.Thread(target=gateway.serve_forever, daemon=True).start()
    central.add_caregiver("nurse")
    with linked(
        central, "webhook", url=f"http://127.0.0.1:{gateway.server_port}/page", least_priority="high"
    ) as settings:
        pack = central.enrol("Simulated Zebedee")
        pack.extra["spo2"] = 75

        def delivered():
            events = [
                Webhook(settings["secret"]).verify(body, headers)
                for code, body, headers in posts
                if code == 200
            ]
            return [each for each in events if each["data"]["patient"] == pack.patient_id]

        assert "answered 503" in wait_until(lambda: link_alarms(central), 60)[0]
        status[0] = 200
        (page,) = wait_until(delivered)
        assert page["data"]["text"] == f"Unanswered: Low SpO2, pack {pack.number}"
        Login(central.url, "nurse").post(f"/alarms/{page['data']['alarm']}/respond")
        wait_until(lambda: len(delivered()) > 1)
        assert [each["type"] for each in delivered()] == ["alarm.unanswered", "alarm.taken"]
        assert not any(b"Zebedee" in body for _, body, _ in posts)
    gateway.shutdown()


@contextlib.contextmanager
def mosquitto(folder, port):
    program = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if program is None:
        pytest.skip("Mosquitto is not installed (Debian: apt-get install mosquitto)")
    (folder / "passwords").write_text("smart:a-password\n")
    subprocess.run(["mosquitto_passwd", "-U", folder / "passwords"], check=True, capture_output=True)
    (folder / "conf").write_text(
        f"user root\nlistener {port} 127.0.0.1\npassword_file {folder / 'passwords'}\nlog_dest none\n"
    )
    with subprocess.Popen([program, "-c", folder / "conf"], stderr=subprocess.DEVNULL) as broker:
        try:
            yield
        finally:
            broker.kill()


def test_espresense_nodes_become_detectors(central, tmp_path):
    port, tag = free_port(), "iBeacon:e5ca1ade-f007-ba11-0000-000000000000-1-7"

    def is_shown_in(zone, **dbm):
        reports = [
            (f"espresense/devices/{tag}/{node}", json.dumps({"id": tag, "rssi": rssi}))
            for node, rssi in dbm.items()
        ]
        multiple(
            [("espresense/devices/apple:1005/bay", '{"rssi": -50}'), *reports],
            "127.0.0.1",
            port,
            auth={"username": "smart", "password": "a-password"},
        )
        time.sleep(0.5)
        return central.api.get(f"/tags/{tag}").json().get("zone") == zone

    with linked(central, "espresense", port=port, username="smart", password="wrong") as settings:
        assert "password" not in settings
        with mosquitto(tmp_path, port):
            wait_until(lambda: "refuses" in state(central, "espresense")["problem"])
            central.api.patch(
                "/links/espresense", json={"enabled": True, "settings": {"password": "a-password"}}
            )
            wait_until(
                lambda: is_shown_in(None, bay=-60, lobby=-80) and central.get("/detectors")["count"] == 6
            )
            for node, zone in (("bay", "triage"), ("lobby", "hall")):
                central.post(f"/detectors/{node}/adopt", zone=zone)
            wait_until(lambda: is_shown_in("triage", bay=-60, lobby=-80))
        assert "cannot be reached" in wait_until(lambda: link_alarms(central))[0]
        with mosquitto(tmp_path, port):
            wait_until(lambda: not link_alarms(central))
            wait_until(lambda: is_shown_in("hall", bay=-85, lobby=-60))
    assert central.api.get("/tags/apple:1005").status_code == 404
