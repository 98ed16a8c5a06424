"""The named ways to run the analysis."""

from dataclasses import dataclass

from analysis.thresholds import OXIMETER_REPRIEVE_S
from analysis.types import Limits

LEARNED = "learned"


@dataclass(frozen=True, slots=True)
class Profile:
    limits: Limits
    detector: str
    # How long a normal pulse at the oximeter may hold back an arrest alarm. It must never exceed 10 s:
    # an oximeter goes on showing its last reading after the heart has stopped.
    pulse_reprieve_s: int
    # The share of a second's samples that must lie at the pack's rails for it to count as leads off.
    railed_share: float
    # Whether repeats of a condition, and its lesser relatives, are kept from calling. See `analysis.repeats`.
    groups_alarms: bool


_PROFILES = {
    "default": Profile(Limits(), LEARNED, OXIMETER_REPRIEVE_S, railed_share=0.7, groups_alarms=True),
    "classic": Profile(
        Limits(rate_low_bpm=60, rate_high_bpm=100),
        "asqrs",
        pulse_reprieve_s=10,
        railed_share=0.0,
        groups_alarms=False,
    ),
}
PROFILES = tuple(_PROFILES)
DETECTORS = (LEARNED, "peak", "sqrs", "wqrs", "asqrs")
RATE_FILTERS = ("median", "none", "jumps")


def profile_named(name: str) -> Profile:
    if name not in _PROFILES:
        raise ValueError(f"There is no profile {name!r}. Choose from {', '.join(PROFILES)}.")
    return _PROFILES[name]


def check_choice(profile: str, detector: str | None = None, rate_filter: str | None = None) -> None:
    """Raise ValueError, with a sentence for the user, unless a `Monitor` can be made of these."""
    is_learned = (detector or profile_named(profile).detector) == LEARNED
    if profile_named(profile).detector != LEARNED and is_learned:
        raise ValueError(
            f"The {profile} profile has no {LEARNED} detector. Choose another detector or profile."
        )
    if detector is not None and detector not in DETECTORS:
        raise ValueError(f"There is no detector {detector!r}. Choose from {', '.join(DETECTORS)}.")
    if rate_filter is not None and rate_filter not in RATE_FILTERS:
        raise ValueError(f"There is no filter {rate_filter!r}. Choose from {', '.join(RATE_FILTERS)}.")
    if rate_filter is not None and is_learned:
        raise ValueError(
            "The rate filters belong to the classic detectors. Choose one of those, or no filter."
        )


def default_limits(profile: str = "default") -> Limits:
    """Return an adult's limits under that profile."""
    return profile_named(profile).limits


# What marks the boundaries of the waves. The first is the default.
DELINEATORS = ("learned", "mmae")
