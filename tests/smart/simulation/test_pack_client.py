"""The client against a small server that misbehaves on cue. tests/system has it against the real one."""

import asyncio
import json
import math

from websockets.asyncio.server import serve

from smart.packs.client import PackClient


def against(handler, use, **options):
    async def main():
        async with serve(handler, "127.0.0.1", 0, **options) as server, asyncio.timeout(30):
            return await use(f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/")

    return asyncio.run(main())


async def acknowledge(socket, frame):
    await socket.send(json.dumps({"ack": frame["seq"], "boot": frame["boot"]}))


def test_after_a_break_exactly_the_unacknowledged_frames_come_again():
    connections = []

    async def handler(socket):
        connections.append(seen := [])
        async for text in socket:
            seen.append((frame := json.loads(text))["t"])
            if len(connections) > 1 or frame["seq"] < 2:
                await acknowledge(socket, frame)
            elif frame["seq"] == 4:
                await socket.send(json.dumps({"ack": 4, "boot": "another"}))
                return

    async def use(url):
        async with PackClient(url, "token") as pack:
            for t in range(200):
                pack.send({"t": t})
            await pack.drain()

    against(handler, use)
    assert connections == [[0, 1, 2, 3, 4], list(range(2, 200))]


def test_a_full_backlog_drops_new_frames_without_a_hole_in_the_numbers():
    frames = []

    async def handler(socket):
        async for text in socket:
            frames.append(json.loads(text))
            await acknowledge(socket, frames[-1])

    async def use(url):
        async with PackClient(url, "token", backlog_limit_frames=2) as pack:
            assert [pack.send({"t": t}) for t in range(3)] == [True, True, False]
            await pack.drain()
            pack.send({"t": 3, "ecg": {"fs": 100, "mv": [math.nan]}})
            await pack.drain()

    against(handler, use)
    assert [(frame["seq"], frame["t"]) for frame in frames] == [(0, 0), (1, 1), (2, 3)]
    assert frames[-1]["ecg"]["mv"] == [None]


def test_a_refused_token_is_told():
    async def use(url):
        async with PackClient(url, "wrong") as pack:
            while pack.problem is None:
                await asyncio.sleep(0.01)
            return pack.problem

    problem = against(None, use, process_request=lambda socket, _: socket.respond(403, ""))
    assert "refused" in problem
    assert "403" in problem
