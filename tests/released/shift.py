"""A short shift with simulated patients, which leaves most kinds of record in a running server's home."""

import contextlib
import json
import threading
import time

import httpx
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from tests.server import PASSWORD, wait_until

LOGIN = {"username": "ines", "password": PASSWORD}
PAGES = (
    *("/", "/map/", "/field/", "/field/list/", "/review/", "/m/", "/m/offline/", "/m/worker.js", "/pack/"),
    *("/setup/", "/setup/plan/", "/setup/import/", "/setup/labels/", "/join/", "/api/v1/docs"),
)
SOCKETS = ("/ws/pack/", "/ws/events/", "/ws/waves/")


@contextlib.contextmanager
def nurses_phone(central):
    """Yields a function that posts as the nurse, who can be called meanwhile."""
    with httpx.Client(base_url=central.url, trust_env=False) as browser:

        def post(path, **body):
            headers = {"X-CSRFToken": browser.cookies["csrftoken"]}
            browser.post(f"/api/v1{path}", json=body, headers=headers).raise_for_status()

        def acknowledge():
            with contextlib.suppress(ConnectionClosed):
                for message in socket:
                    socket.send(json.dumps({"ack": json.loads(message)["n"]}))

        browser.get("/login/")
        browser.post("/login/", data=LOGIN | {"csrfmiddlewaretoken": browser.cookies["csrftoken"]})
        url = central.url.replace("http", "ws") + "/ws/events/?phone=1"
        cookie = {"Cookie": f"sessionid={browser.cookies['sessionid']}"}
        with connect(url, origin=central.url, additional_headers=cookie, proxy=None) as socket:
            threading.Thread(target=acknowledge, daemon=True).start()
            yield post


def set_up(central):
    nurse = central.post("/caregivers", **LOGIN, name="Inés Simulated", role="nurse", tag="N1")["id"]
    central.add_caregiver("tom", role="technician")
    central.post(f"/caregivers/{nurse}/shift", on=True)
    central.post("/equipment", name="Trolley 1", kind="defibrillator", tag="D1")
    changes = {
        f"/caregivers/{nurse}": {"administrator": True},
        "/settings": {"answer_s": 45, "adult_limits": {"rate_high_bpm": 125}},
        "/links/hl7-out": {"enabled": False, "settings": {"host": "hospital.example", "facility": "ED"}},
    }
    for path, body in changes.items():
        central.api.patch(path, json=body).raise_for_status()


def answer_an_arrest(central):
    details = {"birth_date": "1961-03-04", "sex": "female", "esi": 2, "record_number": "SIM-1"}
    pack = central.enrol("Simulated Søren Ąžuolas", start=False, complaint="Chest pain", **details)
    patient = f"/patients/{pack.patient_id}"
    pack.extra["pleth"] = {"fs": 20, "values": [0, 4, 9, 7, 5, 5, 3, 2, 1, 0]}
    central.api.put(f"{patient}/limits", json={"spo2_low_percent": 88}).raise_for_status()
    central.sight(pack.tag, "waiting")
    with nurses_phone(central) as post:
        pack.start()
        post(f"{patient}/notes", text='Simulated. Says "it\'s fine";\nseen at triage.')
        time.sleep(20)
        well = pack.rhythm, pack.extra
        pack.rhythm, pack.extra = "vf", {"battery": 79, "pleth": {"fs": 20, "values": [3] * 10}}
        (alarm,) = wait_until(lambda: pack.alarms("vfib"))
        pack.rhythm, pack.extra = well
        post(f"/alarms/{alarm['id']}/shown")
        post(f"/alarms/{alarm['id']}/respond")
        central.sight(pack.tag, "hall")
        wait_until(lambda: pack.alarms("vfib")[0]["cleared"])
        post(f"/alarms/{alarm['id']}/close", outcome="true", note="Simulated shock")
    return pack


def lose_a_part(central):
    """The new sweeper also folds the trends, so that both of their formats are stored."""
    central.child("sweeper").kill()
    wait_until(lambda: any(each["patient"] is None for each in central.get("/alarms")["items"]))
    wait_until(central.is_healthy)
    time.sleep(12)


def send_a_backlog(central):
    pack = central.enrol("Simulated Backlog", start=False, age_years=70)
    pack.rhythm_at = lambda seconds: "asystole" if 15 < seconds < 24 else "sinus"
    pack.record(backlog_s=65)
    pack.start()
    (alarm,) = wait_until(lambda: pack.alarms("asystole"))
    assert alarm["late"]
    return pack


def run_an_incident(central):
    central.post("/incident", name="Simulated collapse", plan="keep")
    casualty = central.post("/casualties", number="301", name="Simulated Casualty")["id"]
    central.post(f"/casualties/{casualty}/triage", method="direct", colour="yellow", reason="Broken leg")
    central.post("/transports", patients=[casualty], vehicle="Ambulance 2", destination="Harbour hospital")
    return casualty


def work(central):
    """Returns the calls and the pages that show what was stored. The last pack is still being worn."""
    start_s = int(time.time()) - 100
    set_up(central)
    arrest = answer_an_arrest(central)
    lose_a_part(central)
    arrest.stop()
    central.post(f"/patients/{arrest.patient_id}/discharge")
    backlog = send_a_backlog(central)
    casualty = run_an_incident(central)
    backlog.stop()

    alarms = central.get("/alarms")["items"]
    strips = [f"/alarms/{alarm['id']}/strip" for alarm in alarms if alarm["strips"]]
    wait_until(lambda: all(central.get(strip)["final"] for strip in strips), 90)
    # The archiver comes round every 20 s.
    time.sleep(25)

    span = f"start={start_s}&end={int(time.time())}"
    wearers = [arrest.patient_id, backlog.patient_id]
    of_each = (f"/ecg?{span}", "/notes", "/track", "/recording", "/advice", f"/numbers?{span}&limit=5")
    calls = [
        # The audit log comes first, because reading adds to it.
        *("/audit?limit=1000", "/patients", "/patients?discharged=true", "/alarms", *strips),
        *(f"/alarms/{alarm['id']}/responses" for alarm in central.get("/alarms")["items"]),
        *(f"/patients/{wearer}{part}" for wearer in wearers for part in of_each),
        f"/patients/{arrest.patient_id}/pleth?{span}",
        f"/trends?patients={arrest.patient_id}&step=5&{span}",
        *("/incidents", "/casualties", f"/casualties/{casualty}/triage"),
        *("/caregivers", "/tokens", "/packs", "/equipment", "/tags", "/detectors"),
        *("/site", "/settings", "/links"),
    ]
    plain = ["/metrics", *(f"/fhir/{kind}/{arrest.patient_id}" for kind in ("Patient", "Encounter"))]
    pages = [*PAGES, f"/patients/{arrest.patient_id}/handover/"]
    return [*(f"/api/v1{call}" for call in calls), *plain], pages
