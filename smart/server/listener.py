"""The `listener` part: sightings over UDP, and a second watchdog."""

import contextlib
import queue
import threading
from dataclasses import asdict

from smart.core import parts
from smart.core.attempts import attempt
from smart.monitoring import watchdog
from tracking.listener import Counters, listen


def run_listener(name: str, host: str, udp_port: int, stop: threading.Event) -> None:
    ticks: queue.Queue[Counters] = queue.Queue(maxsize=1)

    def on_tick(counters: Counters) -> None:
        with contextlib.suppress(queue.Full):
            ticks.put_nowait(counters)

    def report(counters: Counters) -> None:
        attempt(lambda _: parts.beat(name, parts.Role.LISTENER, asdict(counters)))
        attempt(watchdog.check_when_settled)

    def report_for_ever() -> None:
        while True:
            report(ticks.get())

    # Waiting for the database on the socket's thread would lose datagrams.
    threading.Thread(target=report_for_ever, name="heartbeat", daemon=True).start()
    listen(host, udp_port, on_tick=on_tick, stop=stop)
