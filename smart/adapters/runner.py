"""The `links` part. It runs each enabled link that no other process holds, and restarts it after a change."""

import logging
import threading
import time
from dataclasses import dataclass

from django.db import connection
from django.db.models import Q

from smart.adapters.adapter import Adapter
from smart.adapters.espresense import EspresenseReader
from smart.adapters.hl7_in import AdtReceiver
from smart.adapters.hl7_out import Hl7Sender
from smart.adapters.webhook import Pager
from smart.core import clock
from smart.core.attempts import attempt
from smart.integrations.models import Link
from smart.integrations.settings import HL7_IN, HL7_OUT, WEBHOOK, Espresense, Hl7In, Hl7Out, Webhook

_HELD_FOR_S = 10.0
_RETRY_S = 2.0

_logger = logging.getLogger(__name__)


@dataclass
class _Running:
    revision: int
    adapter: Adapter
    thread: threading.Thread


def _keep_running(adapter: Adapter) -> None:
    while not adapter.stop.is_set():
        try:
            adapter.run()
        except Exception as error:
            problem = f"It stopped on a fault of the server ({type(error).__name__})."
            if adapter.problem != problem:
                # The error's own words may quote a message, and so a patient.
                _logger.error("%s: %s", type(adapter).__name__, problem)
            adapter.problem = problem
            adapter.stop.wait(_RETRY_S)
        finally:
            connection.close()


class Runner:
    def __init__(self, name: str, listener: tuple[str, int]) -> None:
        self._name, self._listener = name, listener
        self._running: dict[str, _Running] = {}

    def run(self, stop: threading.Event) -> None:
        while not stop.is_set():
            attempt(self._tend)
            stop.wait(1)
        for each in self._running.values():
            each.adapter.stop.set()
        deadline_s = time.monotonic() + 2
        for each in self._running.values():
            each.thread.join(deadline_s - time.monotonic())

    def _tend(self, now_s: float) -> None:
        held = {link.kind: link for link in Link.objects.filter(enabled=True) if self._hold(link, now_s)}
        for kind, running in list(self._running.items()):
            if kind not in held or held[kind].revision != running.revision:
                running.adapter.stop.set()
                if not running.thread.is_alive():
                    del self._running[kind]
        for kind in held.keys() - self._running.keys():
            adapter = self._adapter(held[kind])
            adapter.problem = held[kind].problem
            thread = threading.Thread(target=_keep_running, args=(adapter,), name=kind, daemon=True)
            self._running[kind] = _Running(held[kind].revision, adapter, thread)
            thread.start()

    def _hold(self, link: Link, now_s: float) -> bool:
        columns: dict[str, object] = {"holder": self._name, "held_until_s": clock.now_s() + _HELD_FOR_S}
        if (running := self._running.get(link.kind)) and running.revision == link.revision:
            problem = running.adapter.problem[:300]
            since_s = (link.problem_since_s or now_s) if problem else None
            columns |= {"problem": problem, "problem_since_s": since_s}
            columns["worked_s"] = running.adapter.worked_s or link.worked_s
        is_free = Q(holder__in=("", self._name)) | ~Q(held_until_s__range=(now_s, now_s + 2 * _HELD_FOR_S))
        return bool(Link.objects.filter(is_free, kind=link.kind, revision=link.revision).update(**columns))

    def _adapter(self, link: Link) -> Adapter:
        if link.kind == HL7_OUT:
            return Hl7Sender(Hl7Out(**link.settings))
        if link.kind == HL7_IN:
            return AdtReceiver(Hl7In(**link.settings))
        if link.kind == WEBHOOK:
            return Pager(Webhook(**link.settings))
        return EspresenseReader(Espresense(**link.settings), self._listener)
