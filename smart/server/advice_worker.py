"""The `advice` part. It has a module of its own so that the other parts need not load its code."""

from analysis.advice.advisor import Advisor
from smart.advice import server
from smart.celery import app, own_queue
from smart.core import parts, priority
from smart.server.workers import run_worker

_ADVICE_NICENESS = 10


def run_advice_worker(name: str) -> None:
    app.conf.imports = [*app.conf.imports, server.__name__]
    Advisor()
    priority.give_way(_ADVICE_NICENESS)
    run_worker(parts.Role.ADVICE, name, "--pool=solo", f"--queues={own_queue(name)}")
