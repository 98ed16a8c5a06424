import threading

from smart.core import clock


class Adapter:
    """Runs on a thread of its own until `stop` is set. The runner stores what it says of itself."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.problem = ""
        self.worked_s: float | None = None

    def run(self) -> None:
        raise NotImplementedError

    def note_success(self) -> None:
        self.problem, self.worked_s = "", clock.now_s()


def cause_of(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error or type(error).__name__).rstrip(".")[:150]
