"""The listener's database thread, so that a locked database never keeps the socket from being read."""

import logging
import threading
import time

from django.db import DatabaseError, InterfaceError, connection

from tracking import store
from tracking.batch import Batch

_PAUSE_S = 0.25
_READ_EVERY_S = 0.5
_FORGET_EVERY_S = 10.0

_log = logging.getLogger(__name__)


class Writer:
    def __init__(self, directory: store.Directory) -> None:
        self.directory = directory
        self._lock = threading.Lock()
        self._waiting = Batch()
        self._stopping = threading.Event()
        self._is_failing = False
        self._worked_s = time.monotonic()
        self._read_due_s = self._forget_due_s = 0.0

    @property
    def behind_s(self) -> float:
        """How long it is since everything waiting was last stored."""
        return time.monotonic() - self._worked_s

    def submit(self, batch: Batch) -> None:
        with self._lock:
            self._waiting.extend(batch)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        try:
            while not self._stopping.wait(_PAUSE_S):
                self._work()
            self._work()
        finally:
            connection.close()

    def _work(self) -> None:
        try:
            self._read_and_write()
        except (DatabaseError, InterfaceError) as error:
            if not self._is_failing:
                _log.warning("Positions are waiting for the database: %s", error)
            self._is_failing = True
            connection.close()
        else:
            self._is_failing = False
            self._worked_s = time.monotonic()

    def _read_and_write(self) -> None:
        if time.monotonic() >= self._read_due_s:
            self.directory = store.read_directory(self.directory)
            self._read_due_s = time.monotonic() + _READ_EVERY_S
        self._write()
        if time.monotonic() >= self._forget_due_s:
            store.forget_unknown_devices(time.time())
            self._forget_due_s = time.monotonic() + _FORGET_EVERY_S

    def _write(self) -> None:
        with self._lock:
            batch, self._waiting = self._waiting, Batch()
        if not batch:
            return
        try:
            store.write_batch(batch, self.directory.layout.tuning)
        except (DatabaseError, InterfaceError):
            with self._lock:
                batch.extend(self._waiting)
                self._waiting = batch
            raise
