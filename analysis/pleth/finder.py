"""Steps many patients' plethysmograms by a second."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.pleth.pulses import Pulses, PulseTrain
from analysis.pleth.upstrokes import WINDOW, find_upstrokes, skewness_of, slopes_of
from analysis.timeline import PLETH_RATE_HZ, Second

_SKEWNESS_LEARNING = 0.1
_UPSIDE_DOWN_SKEWNESS = -0.4
_NOTHING = np.full(WINDOW, np.nan)


class PulseState:
    """What is remembered of one patient."""

    def __init__(self) -> None:
        self.window = _NOTHING
        self.end_s = 0.0
        self.polarity = 1.0
        self.skewness = 0.0
        self.train = PulseTrain()


class PulseFinder:
    """Finds pulses at 30 to 220 a minute, in any unit and either way up, about half a second after each."""

    def new_state(self) -> PulseState:
        return PulseState()

    def step(self, states: Sequence[PulseState], seconds: Sequence[Second]) -> list[Pulses | None]:
        """Advance each state by its second, and answer None where there is no plethysmogram.

        No result depends on the others in the batch. If the call raises, no state has changed.
        """
        results: list[Pulses | None] = [None] * len(states)
        present = [
            (place, state, second, second.pleth)
            for place, (state, second) in enumerate(zip(states, seconds, strict=True))
            if second.pleth is not None
        ]
        if not present:
            return results
        windows = np.empty((len(present), WINDOW))
        for window, (_, state, second, samples) in zip(windows, present, strict=True):
            _slide(window, state.window if _follows_on(state, second) else _NOTHING, samples)
        slopes, roughness = slopes_of(windows)
        skews = skewness_of(slopes[:, -2 * PLETH_RATE_HZ :]).clip(-1, 1).tolist()
        slopes *= np.array([state.polarity for _, state, _, _ in present])[:, None]
        upstrokes = find_upstrokes(
            slopes, roughness, np.array([len(samples) for _, _, _, samples in present])
        )
        swings = np.ptp(windows[:, -PLETH_RATE_HZ:], axis=1).tolist()
        trains = [state.train.copy() for _, state, _, _ in present]
        for (place, state, second, _), train, own, swing in zip(
            present, trains, upstrokes, swings, strict=True
        ):
            if not _follows_on(state, second):
                train.interrupt()
            results[place] = train.advance(own, swing, second)
        for (_, state, second, _), train, window, skew in zip(present, trains, windows, skews, strict=True):
            state.train, state.window, state.end_s = train, window.copy(), second.end_s
            _learn_polarity(state, skew)
        return results


def _follows_on(state: PulseState, second: Second) -> bool:
    return not second.after_gap and abs(second.end_s - state.end_s - 1) < 0.5


def _slide(window: NDArray[np.float64], old: NDArray[np.float64], new: NDArray[np.float64]) -> None:
    kept = WINDOW - len(new)
    window[:kept] = old[len(new) :]
    window[kept:] = new


def _learn_polarity(state: PulseState, skew: float) -> None:
    state.skewness += _SKEWNESS_LEARNING * (skew - state.skewness)
    if state.polarity * state.skewness < _UPSIDE_DOWN_SKEWNESS:
        state.polarity, state.train = -state.polarity, PulseTrain()
