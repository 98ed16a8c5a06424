"""Runs the steps of a loop that must go on, whichever of them fails."""

import logging
from collections.abc import Callable

from django.db import connection

from smart.core import clock

_logger = logging.getLogger(__name__)
_failing_steps: set[str] = set()


def attempt(step: Callable[[float], None]) -> bool:
    """One failing step must not hold up the others. Only the first failure in a row is logged."""
    name = f"{step.__module__}.{step.__qualname__}"
    try:
        step(clock.now_s())
    except Exception:
        if name not in _failing_steps:
            _logger.exception("%s failed", name)
        _failing_steps.add(name)
        connection.close()
        return False
    _failing_steps.discard(name)
    return True


def attempt_all(*steps: Callable[[float], None]) -> bool:
    outcomes = [attempt(step) for step in steps]
    return all(outcomes)
