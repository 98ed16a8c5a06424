"""The parts that are Celery workers."""

import logging
import os
import warnings

from celery.apps import worker
from celery.exceptions import SecurityWarning

import analysis
from smart.advice import tasks as advice_tasks
from smart.celery import ANALYSIS_QUEUE, JOBS_QUEUE, app, own_queue
from smart.core import parts, priority
from smart.monitoring import tasks
from smart.phone import push

_JOBS_NICENESS = 5

app.conf.imports = [module.__name__ for module in (tasks, advice_tasks, push)]


def run_analysis_worker(name: str) -> None:
    analysis.Monitor()  # Loads scipy before the first heartbeat promises that this worker is ready.
    run_worker(parts.Role.ANALYSIS, name, "--pool=solo", f"--queues={ANALYSIS_QUEUE},{own_queue(name)}")


def run_jobs_worker(name: str) -> None:
    priority.give_way(_JOBS_NICENESS)
    run_worker(parts.Role.JOBS, name, "--pool=threads", "--concurrency=2", f"--queues={JOBS_QUEUE}")


def run_worker(role: parts.Role, name: str, *options: str) -> None:
    # Celery warns root about pickled tasks, which are not accepted here, and announces each orderly stop.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    worker.safe_say = lambda *_, **__: None
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    logging.getLogger("celery").setLevel(logging.ERROR)
    lean = ("--without-gossip", "--without-mingle", "--without-heartbeat")
    app.start(["--quiet", "worker", f"--hostname={role}@{name}", *lean, *options])
