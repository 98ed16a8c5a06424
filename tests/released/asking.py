"""Upgrades the home in SMART_HOME with the `smart` that Python finds, and prints its answers.

The questions come as JSON on standard input. No part of the server runs, so nothing changes meanwhile.
"""

import asyncio
import contextlib
import hashlib
import json
import sys
import time

from channels.routing import get_default_application
from channels.testing import WebsocketCommunicator
from django.test import Client

from smart import cli

_LONGEST_SERIES = 40


def shortened(value):
    """A signal is given by its digest, which keeps the recorded answers small."""
    if isinstance(value, dict):
        return {key: shortened(each) for key, each in value.items()}
    if not isinstance(value, list):
        return value
    if len(value) > _LONGEST_SERIES and all(isinstance(each, int | float | None) for each in value):
        samples = [None if each is None else float(each) for each in value]
        return f"{len(value)} samples, SHA-256 {hashlib.sha256(json.dumps(samples).encode()).hexdigest()}"
    return [shortened(each) for each in value]


def answer_of(response):
    kind = response.get("Content-Type", "").partition(";")[0]
    answer = {"status": response.status_code, "type": kind}
    if kind.endswith("json") and not response.streaming:
        answer["body"] = shortened(json.loads(response.content))
    return answer


async def ask_sockets(questions, cookies):
    headers = {
        "host": "localhost",
        "origin": "http://localhost",
        "authorization": f"Bearer {questions['pack_token']}",
        "cookie": "; ".join(f"{name}={cookie.value}" for name, cookie in cookies.items()),
    }
    encoded = [(name.encode(), value.encode()) for name, value in headers.items()]
    answers = {}
    for path in questions["sockets"]:
        socket = WebsocketCommunicator(get_default_application(), path, encoded)
        is_accepted, _ = await socket.connect(timeout=30)
        answers[path] = {"accepted": is_accepted}
        await socket.disconnect(timeout=30)
    return answers


def ask(questions):
    script = Client(headers={"host": "localhost", "authorization": f"Bearer {questions['token']}"})
    answers = {path: answer_of(script.get(path)) for path in questions["calls"]}
    browser = Client(headers={"host": "localhost"})
    answers["logging in"] = answer_of(browser.post("/login/", questions["login"]))
    answers |= {path: answer_of(browser.get(path)) for path in questions["pages"]}
    return answers | asyncio.run(ask_sockets(questions, browser.cookies))


if __name__ == "__main__":
    questions = json.load(sys.stdin)
    # Ages, and what counts as fresh, must be as they were on the day of the recording.
    true_time, since_s = time.time, time.time() - questions["now_s"]
    time.time = lambda: true_time() - since_s
    with contextlib.redirect_stdout(sys.stderr):
        cli.main(["migrate"])
    json.dump(ask(questions), sys.stdout)
