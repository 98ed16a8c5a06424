"""Child processes that are restarted when they die, and that die with their supervisor."""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence

SUPERVISOR_VARIABLE = "SMART_SUPERVISOR_PID"
_PR_SET_PDEATHSIG = 1
_STABLE_AFTER_S = 10.0
_LONGEST_PAUSE_S = 5.0
_STOP_WAIT_S = 5.0
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class Child:
    def __init__(self, name: str, command: Sequence[str]) -> None:
        self.name, self._command = name, command
        self._process: subprocess.Popen[bytes] | None = None
        self._started_s = self._start_at_s = self._pause_s = 0.0

    def tend(self) -> int | None:
        """Start the child if it is due. Return its exit status if it has just been found dead."""
        now_s = time.monotonic()
        if self._process is None:
            if now_s >= self._start_at_s:
                self._started_s = now_s
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.DEVNULL,
                    env=os.environ | {SUPERVISOR_VARIABLE: str(os.getpid())},
                    preexec_fn=_tie_to_parent,
                )
            return None
        status = self._process.poll()
        if status is not None:
            was_stable = now_s - self._started_s >= _STABLE_AFTER_S
            self._pause_s = 0.0 if was_stable else min(_LONGEST_PAUSE_S, 2 * self._pause_s + 0.25)
            self._process, self._start_at_s = None, now_s + self._pause_s
        return status


def stop(children: Sequence[Child]) -> None:
    processes = [child._process for child in children if child._process is not None]
    for process in processes:
        process.terminate()
    deadline_s = time.monotonic() + _STOP_WAIT_S
    for process in processes:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(max(0.0, deadline_s - time.monotonic()))
        process.kill()
        process.wait()


def exit_with_supervisor() -> None:
    """For a child to call. It covers systems without `prctl`, and a supervisor that died during the fork."""

    def watch(supervisor_pid: int) -> None:
        while os.getppid() == supervisor_pid:
            time.sleep(0.5)
        os._exit(1)

    if pid := os.environ.get(SUPERVISOR_VARIABLE):
        threading.Thread(target=watch, args=(int(pid),), name="orphan-watch", daemon=True).start()


def _tie_to_parent() -> None:
    # In a group of its own, the child misses the terminal's Ctrl-C and is stopped in order instead.
    os.setpgid(0, 0)
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
