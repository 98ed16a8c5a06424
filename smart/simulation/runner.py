"""Plays the simulated department into a server, over the same WebSocket, UDP and HTTP as real devices."""

import asyncio
import json
import logging
import os
import random
import socket
from contextlib import AsyncExitStack, suppress

from smart.simulation import cast, disaster_runner
from smart.simulation.central import ApiError, Central
from smart.simulation.scenario_steps import close_forgotten_alarms, connect_packs, frame_times
from smart.simulation.ward import Ward
from smart.staff.actions import issue_token

_ROUND_EVERY_S = 1.0
_LOOPBACK_FOR = {"": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::": "::1"}

log = logging.getLogger(__name__)


def run(host: str, port: int, udp_port: int) -> None:

    token = issue_token("simulator", actor="simulator")
    asyncio.run(_simulate(_LOOPBACK_FOR.get(host, host), port, udp_port, token))


async def _simulate(host: str, port: int, udp_port: int, token: str) -> None:
    url = f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
    async with Central(url, token) as central:
        if os.environ.get("SMART_DEMO_SCENARIO") == "disaster":
            await disaster_runner.simulate(central)
        else:
            await _simulate_ward(central, host, udp_port)


async def _simulate_ward(central: Central, host: str, udp_port: int) -> None:
    # Seeded, so that the tour opens the same way each time.
    chance = random.Random(1)
    async with AsyncExitStack() as stack:
        ward = Ward(chance, {tag["id"]: tag["zone"] for tag in await central.items("/tags")})
        tags = {number: cast.pack_tag(number) for number in cast.WARD_PACKS + cast.SPARE_PACKS}
        packs = await connect_packs(stack, central, tags)
        clerk = _Clerk(central, ward, chance)
        await clerk.open_ward()
        family, *_, address = socket.getaddrinfo(host, udp_port, type=socket.SOCK_DGRAM)[0]
        detectors = stack.enter_context(socket.socket(family, socket.SOCK_DGRAM))
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(clerk.work())
            async for start_s in frame_times():
                tick = ward.tick()
                for number, frame in tick.frames.items():
                    packs[number].send({"t": start_s, **frame})
                for datagram in tick.datagrams:
                    with suppress(OSError):  # A detector does not know whether it was heard.
                        detectors.sendto(json.dumps(datagram).encode(), address)


class _Clerk:
    """Enrols arrivals, discharges leavers, and closes the ended alarms that no user took."""

    def __init__(self, central: Central, ward: Ward, chance: random.Random) -> None:
        self._central, self._ward, self._chance = central, ward, chance
        self._arrivals = 0

    async def open_ward(self) -> None:
        present = await self._central.items("/patients")
        past = await self._central.call("GET", "/patients", discharged=True, limit=1)
        self._arrivals = len(present) + past["count"]
        worn = {patient["pack"] for patient in present}
        free = [number for number in cast.WARD_PACKS if number not in worn]
        for number in free[: max(0, cast.PATIENT_COUNT - len(present))]:
            await self._enrol(number)
        self._ward.follow(await self._central.items("/patients"))

    async def work(self) -> None:
        while True:
            await asyncio.sleep(_ROUND_EVERY_S)
            try:
                await self._round()
            except ApiError as error:
                # Either the server is restarting or a user was first. The next round sees how things stand.
                log.info("The simulator skipped a round: %s", error)

    async def _round(self) -> None:
        self._ward.follow(await self._central.items("/patients"))
        for patient_id in self._ward.leavers:
            await self._central.call("POST", f"/patients/{patient_id}/discharge")
        if number := self._ward.pack_for_arrival():
            await self._enrol(number)
        await close_forgotten_alarms(self._central, self._ward.patient_ids)

    async def _enrol(self, number: str) -> None:
        await self._central.call(
            "POST", "/patients", {**cast.arrival(self._arrivals, self._chance), "pack": number}
        )
        self._arrivals += 1
