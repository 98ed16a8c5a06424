"""Plays the simulated bus crash into a server: packs with GPS, crews with an OsmAnd app, and ambulances."""

import asyncio
import itertools
import logging
import random
from contextlib import AsyncExitStack
from typing import Any

import httpx

from smart.simulation import cast, disaster
from smart.simulation.central import ApiError, Central
from smart.simulation.disaster import CrashSite, Rover
from smart.simulation.scenario_steps import close_forgotten_alarms, connect_packs, frame_times
from tracking import geo

_ROUND_S = 3.0
_AMBULANCE_EVERY_ROUNDS = 40
_CANNOT_WALK = {"walks": "no", "breathes": "yes"}
_ANSWERS = {
    "red": _CANNOT_WALK | {"rate": "fast"},
    "yellow": _CANNOT_WALK | {"rate": "normal", "perfusion": "yes", "mind": "yes"},
    "green": {"walks": "yes"},
    "black": {"walks": "no", "breathes": "no", "airway": "no"},
}
_INJURIES = {
    "red": ("Chest injury", "Crushed pelvis", "Smoke inhalation"),
    "yellow": ("Broken leg", "Back injury", "Burnt arm"),
    "green": ("Cuts", "Sprained wrist", "Bruises"),
}

log = logging.getLogger(__name__)


async def simulate(central: Central) -> None:
    chance = random.Random()
    crash_site = CrashSite(chance)
    async with AsyncExitStack() as stack:
        packs = await connect_packs(stack, central, dict.fromkeys(disaster.PACKS))
        if not await central.items("/incidents"):
            await _open_incident(central, chance)
        await _follow(central, crash_site)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(_work(central, crash_site, chance))
            async for start_s in frame_times():
                for number, frame in crash_site.tick().items():
                    packs[number].send({"t": start_s, **frame})


async def _open_incident(central: Central, chance: random.Random) -> None:
    await central.call("POST", "/incident", {"name": "Simulated bus crash"})
    for area, (x_m, y_m) in sorted(disaster.AREAS.items(), key=lambda each: each[1] != (0, 0)):
        lat, lon = geo.to_degrees(disaster.ORIGIN, x_m, y_m)
        await central.call("POST", f"/incident/areas/{area}/place", {"lat": lat, "lon": lon})
    monitored = ["red"] * 16 + ["yellow"] * 36 + ["green"] * 12 + [""] * 6
    chance.shuffle(monitored)
    colours = [*monitored, *["green"] * 28, "black", "black"]
    numbers = [*disaster.PACKS[: len(monitored)], *disaster.PAPER_TAGS]
    for index, (number, colour) in enumerate(zip(numbers, colours, strict=True)):
        details: dict[str, Any] = {"number": number}
        if colour in _INJURIES:
            details["complaint"] = chance.choice(_INJURIES[colour])
        if index % 5 == 0:
            details["name"] = cast.arrival(index // 5, chance)["name"]
        path = f"/casualties/{(await central.call('POST', '/casualties', details))['id']}"
        method = "jumpstart" if index % 12 == 7 and colour != "black" else "start"
        if colour:
            triage = {"method": method, "answers": _ANSWERS[colour], "confirm_black": "dead"}
            await central.call("POST", f"{path}/triage", triage)
        if number in disaster.PAPER_TAGS:
            await central.call(
                "POST", f"{path}/place", {"zone": "green" if colour == "green" else "collection"}
            )


async def _follow(central: Central, crash_site: CrashSite) -> list[dict[str, Any]]:
    casualties = await central.items("/casualties")
    crash_site.follow(await central.items("/patients"), casualties)
    return casualties


async def _work(central: Central, crash_site: CrashSite, chance: random.Random) -> None:
    tags = [member.tag for member in cast.STAFF] + [tag for _, tag, _ in cast.DEFIBRILLATORS]
    paths = [(await central.call("POST", f"/tags/{tag}/tracker"))["path"] for tag in tags]
    rovers = [Rover(area, chance) for area in ("red", "collection", "yellow", "red", "transport")]
    for round_number in itertools.count(1):
        try:
            for path, rover in zip(paths, rovers, strict=True):
                rover.advance(_ROUND_S)
                await central.get(central.url.rstrip("/") + path, params=rover.fix())
            if chance.random() < 0.1:
                chance.choice(rovers[: len(cast.STAFF)]).send_to(chance.choice(list(disaster.AREAS)))
            casualties = await _follow(central, crash_site)
            await close_forgotten_alarms(central, {each["id"] for each in casualties})
            if round_number % _AMBULANCE_EVERY_ROUNDS == 0:
                await _send_ambulance(central, casualties, chance)
        except (ApiError, httpx.TransportError) as error:
            log.info("The simulator skipped a round: %s", error)
        await asyncio.sleep(_ROUND_S)


async def _send_ambulance(central: Central, casualties: list[dict[str, Any]], chance: random.Random) -> None:
    if waiting := [each["id"] for each in casualties if each["colour"] == "red" and each["left"] is None]:
        journey = {"vehicle": f"Sim Ambulance {chance.randint(1, 4)}", "destination": "Sim General Hospital"}
        await central.call("POST", "/transports", journey | {"patients": waiting[:1]})
