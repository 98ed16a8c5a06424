"""The same calls on a new server, and on one with a year behind it: 50,000 visits and a million alarms."""

import contextlib
import sqlite3
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import httpx
from websockets.sync.client import connect

from benchmarks.devices import Ward
from benchmarks.server import PASSWORD, Server, serving

_VISITS, _ALARMS, _AUDIT_ENTRIES, _STAYS = 50_000, 1_000_000, 4_000_000, 500_000
_YEAR_S = 365 * 86_400
_FIRST_ID = 1000


def _add_a_year(server: Server) -> None:
    """Copies of rows that the server wrote itself, with other ids and times. `n` counts from 0."""
    began_s = time.time() - _YEAR_S - 2 * 86_400

    def copy(table: str, count: int, **changed: str) -> None:
        names = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
        changed = {"id": f"{_FIRST_ID} + n"} | changed
        values = ", ".join(changed.get(name, f'one."{name}"') for name in names)
        numbers = f"SELECT 0 UNION ALL SELECT n + 1 FROM numbers WHERE n + 1 < {count}"
        timed = f"SELECT n, {began_s} + n * {_YEAR_S / count} AS t FROM numbers"
        database.execute(
            f"WITH RECURSIVE numbers(n) AS ({numbers}) INSERT INTO {table} "
            f"SELECT {values} FROM ({timed}), (SELECT * FROM {table} LIMIT 1) AS one"
        )

    visit, alarm = f"{_FIRST_ID} + n / {_ALARMS // _VISITS}", f"{_FIRST_ID} + n"
    with contextlib.closing(sqlite3.connect(server.home / "smart.sqlite3")) as database, database:
        copy(
            "patients_patient",
            _VISITS,
            name="'Simulated past ' || n",
            enrolled_s="t",
            discharged_s="t + 9000",
        )
        times = {"started_s": "t", "samples_from_s": "t", "ended_s": "t + 9000", "contact_due_s": "NULL"}
        copy("patients_wearing", _VISITS, patient_id=alarm, pack_id="1 + n % 50", **times)
        times = {
            "raised_s": "t",
            "noticed_s": "t",
            "cleared_s": "t + 30",
            "closed_s": "t + 30",
            "due_s": "NULL",
        }
        copy("alarms_alarm", _ALARMS, patient_id=visit, state="'closed'", **times)
        copy("alarms_call", _ALARMS, alarm_id=alarm, sent_s="t", ended_s="t + 9", result="'responded'")
        kind = "CASE n % 4 WHEN 0 THEN 'raised' WHEN 1 THEN 'took' WHEN 2 THEN 'ended' ELSE 'closed' END"
        copy("alarms_step", 4 * _ALARMS, alarm_id=f"{_FIRST_ID} + n / 4", kind=kind, at_s="t", noticed_s="t")
        copy("alarms_strip", _ALARMS, alarm_id=alarm, patient_id=visit, at_s="t", due_s="NULL")
        copy("tracking_stay", _STAYS, tag_id="'T' || (n % 50)", entered_s="t", left_s="t + 600")
        actor = "CASE n % 4 WHEN 0 THEN 'nurse' ELSE 'system' END"
        subject = f"'alarm:' || ({_FIRST_ID} + n / 4)"
        copy("core_auditentry", _AUDIT_ENTRIES, at_s="t", actor=actor, action="'respond'", subject=subject)


def _median_ms(call: Callable[[], Any]) -> float:
    took_s = []
    for _ in range(15):
        began_s = time.perf_counter()
        call()
        took_s.append(time.perf_counter() - began_s)
    return 1000 * statistics.median(took_s)


def _time_calls(server: Server, http: httpx.Client) -> dict[str, float]:
    def open_console() -> None:
        cookie = {"Cookie": f"sessionid={http.cookies['sessionid']}"}
        with connect(
            f"ws://127.0.0.1:{server.port}/ws/events/", additional_headers=cookie, proxy=None
        ) as link:
            link.recv()

    def get(path: str) -> None:
        client = server.api if path.startswith("/api/") else http
        client.get(
            server.url + path.format(day=f"start={time.time() - 86_400}&end={time.time()}")
        ).raise_for_status()

    calls = (
        *("patients", "patients?discharged=true&limit=1", "patients?discharged=true&name=nobody"),
        *(
            "patients/1/ecg",
            "patients/1/track",
            "tags/T1/track?limit=1",
            "trends?patients=1,2,3&{day}&step=600",
        ),
        *("alarms?open=true", "alarms?patient=1", "alarms?newest_first=true&limit=1"),
        *("review/report?{day}", "review/replay?{day}", "audit?limit=1", "audit?people=true&limit=1"),
        "audit?subject=patient:1&action=respond&actor=system",
    )
    paths = ("/", "/healthz", "/patients/1/handover/", *(f"/api/v1/{each}" for each in calls))
    return {"the console's snapshot": _median_ms(open_console)} | {
        each: _median_ms(partial(get, each)) for each in paths
    }


def measure() -> None:
    with serving() as server, httpx.Client(base_url=server.url, trust_env=False, timeout=60) as http:
        nurse_id = server.add_nurse("nurse")
        form = {"username": "nurse", "password": PASSWORD}
        http.post("/login/", data=form | {"csrfmiddlewaretoken": http.get("/login/").cookies["csrftoken"]})
        ward = Ward(server, 50)
        with ward.sending():
            ward.spo2_percent[0] = 75
            while not server.get("/alarms", patient=1)["count"]:
                time.sleep(1)
            before_ms = _time_calls(server, http)
        server.stop()
        with contextlib.closing(sqlite3.connect(server.home / "smart.sqlite3")) as database, database:
            columns = "alarm_id, round, caregiver_id, sent_s, ended_s, result"
            database.execute(
                f"INSERT INTO alarms_call ({columns}) VALUES (1, 0, {nurse_id}, 0, 0, 'withdrawn')"
            )
        _add_a_year(server)
        server.start()
        with ward.sending():
            after_ms = _time_calls(server, http)
    for name, took_ms in before_ms.items():
        print(f"{name}: {took_ms:.0f} ms when new, {after_ms[name]:.0f} ms after a year")
