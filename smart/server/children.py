"""Child processes that are restarted when they die, and that die with their supervisor."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.process import BaseProcess

from django.db import connections

_PR_SET_PDEATHSIG = 1
_STABLE_AFTER_S = 10.0
_LONGEST_PAUSE_S = 5.0
_STOP_WAIT_S = 5.0
# A forked child shares the libraries that the supervisor has loaded, so it starts at once and costs less
# memory. Only Linux makes that safe.
_processes = (
    multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")
)


class Child:
    def __init__(self, name: str, main: Callable[[list[str]], object], words: Sequence[str]) -> None:
        self.name, self._main, self._words = name, main, list(words)
        self.process: BaseProcess | None = None
        self._started_s = self._start_at_s = self._pause_s = 0.0

    def tend(self) -> int | None:
        """Start the child if it is due. Return its exit status if it has just been found dead."""
        now_s = time.monotonic()
        if self.process is None:
            if now_s >= self._start_at_s:
                self._started_s = now_s
                # SQLite's locks do not survive a fork.
                connections.close_all()
                self.process = _processes.Process(target=_live, args=(os.getpid(), self._main, self._words))
                self.process.start()
            return None
        status = self.process.exitcode
        if status is not None:
            was_stable = now_s - self._started_s >= _STABLE_AFTER_S
            self._pause_s = 0.0 if was_stable else min(_LONGEST_PAUSE_S, 2 * self._pause_s + 0.25)
            self.process.close()
            self.process, self._start_at_s = None, now_s + self._pause_s
        return status


def stop(children: Sequence[Child]) -> None:
    processes = [child.process for child in children if child.process is not None]
    for process in processes:
        process.terminate()
    deadline_s = time.monotonic() + _STOP_WAIT_S
    for process in processes:
        process.join(max(0.0, deadline_s - time.monotonic()))
        process.kill()
        process.join()


def _live(supervisor_pid: int, main: Callable[[list[str]], object], words: list[str]) -> None:
    # In a session of its own, the child misses the terminal's Ctrl-C and is stopped in order instead.
    os.setsid()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() == supervisor_pid:
        threading.Thread(target=_exit_when_orphaned, args=(supervisor_pid,), daemon=True).start()
        main(words)


def _exit_when_orphaned(supervisor_pid: int) -> None:
    while os.getppid() == supervisor_pid:
        time.sleep(0.5)
    os._exit(1)
