"""A running estimate of the time between a patient's beats."""

# A missed beat or a pause must not drag it far.
_LONGEST_S, _LONGEST_RATIO = 2.0, 1.5


class UsualInterval:
    __slots__ = ("_following_share", "interval_s")

    def __init__(self, following_share: float) -> None:
        self.interval_s = 0.8
        self._following_share = following_share

    def follow(self, interval_s: float) -> None:
        if interval_s > 0:
            believed_s = min(interval_s, _LONGEST_RATIO * self.interval_s, _LONGEST_S)
            self.interval_s += self._following_share * (believed_s - self.interval_s)
