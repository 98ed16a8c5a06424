"""What a server that cannot keep up gives up: the wall's traces, then the advisory analysis. Never alarms."""

import contextlib

from redis import RedisError

from smart.core import broker

TRACES, ADVICE = "traces", "advice"
_SHED_PAST_LAG_S = {TRACES: 2.5, ADVICE: 4.0}
_INTAKE = "intake"
_SHED_PAST_ROUND_S = {TRACES: 1.0, ADVICE: 2.0, _INTAKE: 5.0}
# Long enough to catch up, and for the pages not to flicker.
_SHED_FOR_S = 15


def shed(what: str) -> None:
    with contextlib.suppress(RedisError):
        broker.client().set(f"shed:{what}", 1, ex=_SHED_FOR_S)


def being_shed() -> list[str]:
    with contextlib.suppress(RedisError):
        flags = broker.client().mget([f"shed:{what}" for what in _SHED_PAST_LAG_S])
        return [what for what, flag in zip(_SHED_PAST_LAG_S, flags, strict=True) if flag]
    return []


def note_analysis_lag(lag_s: float) -> None:
    for what, most_s in _SHED_PAST_LAG_S.items():
        if lag_s > most_s:
            shed(what)


def note_intake_round(took_s: float) -> None:
    """A web process that is short of time reads frames late, which the analysis cannot see."""
    for what, most_s in _SHED_PAST_ROUND_S.items():
        if took_s > most_s:
            shed(what)


def is_intake_behind() -> bool:
    with contextlib.suppress(RedisError):
        return bool(broker.client().exists(f"shed:{_INTAKE}"))
    return False
