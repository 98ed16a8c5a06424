"""Twenty pages without a browser: four walls of 32 traces, six consoles on one patient, and ten phones."""

import asyncio
import itertools
import time
from collections import Counter, defaultdict
from collections.abc import Coroutine
from typing import Any

import httpx
import msgspec
from websockets.asyncio.client import connect

from benchmarks.devices import FRAME_S, Ward
from benchmarks.server import PASSWORD, Server

_WALLS, _CONSOLES, _PHONES = 4, 6, 10
_ALARM_EVERY_S = 2.0


class _Chunk(msgspec.Struct):
    t: float


class _Message(msgspec.Struct):
    n: int
    chunks: list[_Chunk] = []
    changes: dict[str, dict[str, Any]] = {}
    patients: msgspec.Raw = msgspec.Raw(b"")
    shed: list[str] = []
    failed_parts: list[str] = []


class _Vitals(msgspec.Struct):
    spo2: int | None


class Audience:
    """One patient's SpO2 falls every two seconds. The phone that is called confirms and responds."""

    def __init__(self, server: Server, ward: Ward) -> None:
        self._server, self._ward = server, ward
        self.delays_s: dict[str, list[float]] = defaultdict(list)
        self.troubles: Counter[str] = Counter()
        self._fell_s: dict[int, float] = {}
        self._rung: set[int] = set()
        self._is_shedding = False
        self._logins = [self._log_in(n) for n in range(_WALLS + _CONSOLES + _PHONES)]

    def _log_in(self, n: int) -> tuple[int, httpx.AsyncClient]:
        caregiver_id = self._server.add_nurse(f"nurse{n}")
        self._server.post(f"/caregivers/{caregiver_id}/shift", on=n >= _WALLS + _CONSOLES)
        with httpx.Client(base_url=self._server.url, trust_env=False, timeout=60) as http:
            form = {"username": f"nurse{n}", "password": PASSWORD}
            http.post(
                "/login/", data=form | {"csrfmiddlewaretoken": http.get("/login/").cookies["csrftoken"]}
            )
            headers, url = {"X-CSRFToken": http.cookies["csrftoken"]}, f"{self._server.url}/api/v1"
            return caregiver_id, httpx.AsyncClient(
                base_url=url, cookies=http.cookies, headers=headers, trust_env=False, timeout=60
            )

    async def watch(self) -> None:
        async with asyncio.TaskGroup() as self._tasks:
            self._start(self._cause_alarms())
            for n, (caregiver_id, http) in enumerate(self._logins):
                if n < _WALLS + _CONSOLES:
                    ids = self._ward.patient_ids[n :: _WALLS + _CONSOLES][: 32 if n < _WALLS else 1]
                    self._start(self._follow_waves(http, [f"patient:{each}" for each in ids]))
                self._start(self._follow_events(n, caregiver_id, http))

    def _start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.create_task(work)

    def _connect(self, http: httpx.AsyncClient, path: str) -> connect:
        cookie = {"Cookie": f"sessionid={http.cookies['sessionid']}"}
        url = self._server.url.replace("http", "ws") + path
        return connect(
            url, additional_headers=cookie, proxy=None, max_size=None, ping_interval=None, open_timeout=60
        )

    async def _follow_waves(self, http: httpx.AsyncClient, sources: list[str]) -> None:
        async with self._connect(http, "/ws/waves/") as link:
            watched: list[str] | None = None
            while True:
                wanted = [] if self._is_shedding and len(sources) > 1 else sources
                if wanted != watched:
                    watched = wanted
                    await link.send(msgspec.json.encode({"watch": wanted}))
                try:
                    async with asyncio.timeout(2):
                        message = msgspec.json.decode(await link.recv(), type=_Message)
                except TimeoutError:
                    continue
                now_s = time.time()
                self.delays_s["a frame's oldest sample to the page"] += [
                    now_s - each.t for each in message.chunks[::8]
                ]
                await link.send(f'{{"ack": {message.n}}}')

    async def _follow_events(self, n: int, caregiver_id: int, http: httpx.AsyncClient) -> None:
        is_phone = n >= _WALLS + _CONSOLES
        async with self._connect(http, "/ws/events/" + "?phone=1" * is_phone) as link:
            async for text in link:
                message, now_s = msgspec.json.decode(text, type=_Message), time.time()
                await link.send(f'{{"ack": {message.n}}}')
                if n == 0 and message.patients:
                    self._read_vitals(message, now_s)
                for alarm in filter(None, message.changes.get("alarms", {}).values()):
                    is_mine = any(call["caregiver"] == caregiver_id for call in alarm["calls"])
                    if is_mine and alarm["kind"] == "spo2_low" and alarm["id"] not in self._rung:
                        self._rung.add(alarm["id"])
                        self.delays_s["a finding to the phone"].append(now_s - alarm["noticed"])
                        self.delays_s["the deciding sample to the phone"].append(now_s - alarm["raised"])
                        self._start(self._answer(http, alarm))
                    elif alarm["kind"] != "spo2_low":
                        self.troubles[f"events of {alarm['kind']}"] += 1

    def _read_vitals(self, message: _Message, now_s: float) -> None:
        self._is_shedding = "traces" in message.shed
        self.troubles.update(
            f"vitals messages without {each}" for each in (*message.failed_parts, *message.shed)
        )
        for patient_id, vitals in msgspec.json.decode(message.patients, type=dict[int, _Vitals]).items():
            if vitals.spo2 == 75 and patient_id in self._fell_s:
                # On average the next frame leaves half a frame after the change.
                delay_s = now_s - self._fell_s.pop(patient_id) - FRAME_S / 2
                self.delays_s["a new SpO2 to the page"].append(delay_s)

    async def _answer(self, http: httpx.AsyncClient, alarm: dict[str, Any]) -> None:
        for step in ("shown", "respond"):
            await http.post(f"/alarms/{alarm['id']}/{step}")
        self._ward.spo2_percent[self._ward.patient_ids.index(alarm["patient"])] = 97
        await asyncio.sleep(10)
        # From the console, as the phone has locked itself by now.
        (await self._logins[0][1].post(f"/alarms/{alarm['id']}/close", json={})).raise_for_status()

    async def _cause_alarms(self) -> None:
        for number in itertools.cycle(range(len(self._ward.patient_ids))):
            await asyncio.sleep(_ALARM_EVERY_S + number % 7 / 50)
            self._ward.spo2_percent[number] = 75
            self._fell_s[self._ward.patient_ids[number]] = time.time()
