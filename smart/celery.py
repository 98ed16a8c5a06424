from typing import Any

from celery import Celery, bootsteps, signals
from django.conf import settings
from django.db import Error, connection

from smart.core import parts

ANALYSIS_QUEUE = "analysis"
JOBS_QUEUE = "jobs"

app = Celery("smart", broker=settings.REDIS_URL.replace("unix://", "redis+socket://", 1), fixups=[])
app.conf.update(
    task_default_queue=JOBS_QUEUE,
    task_ignore_result=True,
    task_publish_retry=False,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 1, "max_retries": 0},
)


def own_queue(worker: str) -> str:
    return f"{ANALYSIS_QUEUE}.{worker}"


def part_name(hostname: str) -> str:
    return hostname.partition("@")[2]


@signals.task_failure.connect
def _drop_connection(**_: Any) -> None:
    """After the database has restarted, the next task needs a new connection."""
    connection.close()


class Heartbeat(bootsteps.StartStopStep):
    """Beats from the worker's own loop, so that a worker stuck in a task falls silent."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def start(self, consumer: Any) -> None:
        role = parts.Role(consumer.hostname.partition("@")[0])
        self._timer = consumer.timer.call_repeatedly(1.0, self._beat, (part_name(consumer.hostname), role))

    def stop(self, consumer: Any) -> None:
        if timer := getattr(self, "_timer", None):
            timer.cancel()

    @staticmethod
    def _beat(name: str, role: parts.Role) -> None:
        try:
            parts.beat(name, role)
        except Error:
            connection.close()


app.steps["consumer"].add(Heartbeat)
