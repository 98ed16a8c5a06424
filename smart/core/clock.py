import time


def now_s() -> float:
    """The server's time. Call it as `clock.now_s()`, so that a test can stand in for it."""
    return time.time()
