"""Steps many patients' plethysmograms by a second."""

from collections.abc import Sequence

import numpy as np

from analysis.pleth.pulses import Pulses, PulseTrain
from analysis.pleth.upstrokes import WINDOW, find_upstrokes, skewness_of, slopes_of
from analysis.timeline import PLETH_RATE_HZ, Second

_SKEWNESS_LEARNING = 0.1
_UPSIDE_DOWN_SKEWNESS = -0.4
_CLOCK_STEP_S = 0.5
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
        places, pieces, new_counts, trains = [], [], [], []
        for place, (state, second) in enumerate(zip(states, seconds, strict=True)):
            if (new := second.pleth) is None:
                continue
            follows_on = not second.after_gap and abs(second.end_s - state.end_s - 1) < _CLOCK_STEP_S
            old = state.window if follows_on else _NOTHING
            pieces += [old[len(new) :], new if len(new) <= WINDOW else new[-WINDOW:]]
            trains.append(state.train.copy() if follows_on else state.train.after_a_break())
            places.append(place)
            new_counts.append(len(new))
        if not places:
            return results
        windows = np.concatenate(pieces).reshape(len(places), WINDOW)
        slopes, roughness = slopes_of(windows)
        skews = skewness_of(slopes[:, -2 * PLETH_RATE_HZ :]).clip(-1, 1).tolist()
        slopes *= np.array([states[place].polarity for place in places])[:, None]
        upstrokes = find_upstrokes(slopes, roughness, np.array(new_counts))
        swings = np.ptp(windows[:, -PLETH_RATE_HZ:], axis=1).tolist()
        for place, train, own, swing in zip(places, trains, upstrokes, swings, strict=True):
            results[place] = train.advance(own, swing, seconds[place])
        for place, train, window, skew in zip(places, trains, windows, skews, strict=True):
            state = states[place]
            state.train, state.window, state.end_s = train, window.copy(), seconds[place].end_s
            _learn_polarity(state, skew)
        return results


def _learn_polarity(state: PulseState, skew: float) -> None:
    state.skewness += _SKEWNESS_LEARNING * (skew - state.skewness)
    if state.polarity * state.skewness < _UPSIDE_DOWN_SKEWNESS:
        state.polarity, state.train = -state.polarity, PulseTrain()
