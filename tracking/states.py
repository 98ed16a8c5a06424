"""The four states of a tag, and how silence moves it from one to the next."""

from tracking.spec import Tuning

MOVING = "moving"
SLEEPY = "sleepy"
ASLEEP = "asleep"
LOST = "lost"


def deadline_after_hearing(state: str, heard_s: float, tuning: Tuning) -> float:
    return heard_s + (tuning.lost_after_s if state == MOVING else tuning.asleep_after_s)


def after_silence(state: str, deadline_s: float, tuning: Tuning) -> tuple[str, float | None]:
    """Return the state that a tag enters when its deadline passes, and its next deadline."""
    if state == SLEEPY:
        return ASLEEP, deadline_s + tuning.asleep_limit_s
    return LOST, None
