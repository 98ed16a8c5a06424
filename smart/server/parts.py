"""The body of each part's process. Django is already set up."""

import contextlib
import logging
import os
import queue
import resource
import sys
import threading
import warnings
from dataclasses import asdict
from typing import Any, cast

from smart.core import parts, priority
from smart.https.listening import Listening

_BACKLOG = 1024
_MOST_FILES = 16_384
_ADVICE_NICENESS, _JOBS_NICENESS = 10, 5


def _use_uvloop() -> None:
    """Before Daphne is imported, which would otherwise install Python's own loop."""
    import uvloop
    from twisted.internet import asyncioreactor

    asyncioreactor.install(uvloop.new_event_loop())


def run_web(listening: Listening) -> None:
    _use_uvloop()
    from daphne.endpoints import build_endpoint_description_strings
    from daphne.server import Server
    from django.urls import get_resolver

    from smart.asgi import application
    from smart.https import limits, transport
    from smart.https.gate import Gate

    def on_start() -> None:
        limits.bound_requests(server.http_factory)
        if listening.https_port:
            listen_for_https()

    def listen_for_https() -> None:
        # Imported any earlier, it would install itself.
        from twisted.internet import reactor

        from smart.https.tls import RenewingTls

        tls = RenewingTls(server.http_factory, listening)
        cast(Any, reactor).listenTCP(listening.https_port, tls, _BACKLOG, listening.host)

    _allow_many_sockets()
    # A request gives up the interpreter at each query, and by default waits 5 ms for the busy socket loop.
    sys.setswitchinterval(0.001)
    transport.install()
    get_resolver().check()  # Loads every view now, so that the first nurse does not wait for it.
    endpoints = build_endpoint_description_strings(host=listening.host, port=listening.port)
    server = Server(
        Gate(limits.RateLimit(application), listening),
        [f"{each}:backlog={_BACKLOG}" for each in endpoints],
        websocket_timeout=-1,
        server_name="SMART Central",
        ready_callable=on_start,
    )
    server.run()
    if server.abort_start:
        raise SystemExit(1)


def run_analysis_worker(name: str) -> None:
    import analysis
    from smart.celery import ANALYSIS_QUEUE, own_queue

    analysis.Monitor()  # Loads scipy before the first heartbeat promises that this worker is ready.
    _run_worker(parts.Role.ANALYSIS, name, "--pool=solo", f"--queues={ANALYSIS_QUEUE},{own_queue(name)}")


def run_advice_worker(name: str) -> None:
    from analysis.advice.advisor import Advisor
    from smart.celery import own_queue

    Advisor()
    priority.give_way(_ADVICE_NICENESS)
    _run_worker(parts.Role.ADVICE, name, "--pool=solo", f"--queues={own_queue(name)}")


def run_jobs_worker(name: str) -> None:
    from smart.celery import JOBS_QUEUE

    priority.give_way(_JOBS_NICENESS)
    _run_worker(parts.Role.JOBS, name, "--pool=threads", "--concurrency=2", f"--queues={JOBS_QUEUE}")


def run_listener(name: str, host: str, udp_port: int, stop: threading.Event) -> None:
    from smart.core.attempts import attempt
    from smart.monitoring import watchdog
    from tracking.listener import Counters, listen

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


def _allow_many_sockets() -> None:
    """The usual limit of 1,024 open files would turn away the thousandth pack."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):
        resource.setrlimit(
            resource.RLIMIT_NOFILE, (max(soft, _MOST_FILES if hard < 0 else min(hard, _MOST_FILES)), hard)
        )


def _run_worker(role: parts.Role, name: str, *options: str) -> None:
    from celery.apps import worker
    from celery.exceptions import SecurityWarning

    from smart.celery import app

    # Celery warns root about pickled tasks, which are not accepted here, and announces each orderly stop.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    worker.safe_say = lambda *_, **__: None
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    logging.getLogger("celery").setLevel(logging.ERROR)
    lean = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    app.start(["--quiet", "worker", f"--hostname={role}@{name}", *lean, *options])
