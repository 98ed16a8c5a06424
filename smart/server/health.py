"""What the supervisor does for children that are alive but not well."""

import contextlib
import sys
import time
from collections.abc import Sequence

from django.db import Error, connection

from smart.core import clock, parts
from smart.server.children import Child

# Well past the takeover of its shards, and past the database's own wait for a lock.
_STUCK_AFTER_S = 40.0


class StuckParts:
    """Kills a part that stays silent, which also frees any lock that it holds. It is then started again."""

    def __init__(self, children: Sequence[Child]) -> None:
        self._children = children
        self._silent_since_s: dict[str, float] = {}

    def tend(self) -> None:
        try:
            silent, now_s = parts.silent(clock.now_s()), time.monotonic()
        except Error:
            with contextlib.suppress(Error):
                connection.close()
            return
        self._silent_since_s = {name: self._silent_since_s.get(name, now_s) for name in silent}
        for child in self._children:
            if child.process and now_s - self._silent_since_s.get(child.name, now_s) >= _STUCK_AFTER_S:
                print(f"{child.name} has been silent too long; ending it", file=sys.stderr, flush=True)
                child.process.kill()
                del self._silent_since_s[child.name]
