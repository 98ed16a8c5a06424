"""Still or moving, from the impact signal beside the patient's own resting level."""

import math
from collections import deque
from statistics import median

import numpy as np

from analysis.advice.rpca import COMPONENTS
from analysis.advice.tape import Samples
from analysis.advice.vectors import PHASES

_LATEST_BEATS, _RESTING_BEATS = 5, 9
_MOVING_OVER_REST = 1.9
_STILL_SHARE = 0.85
_SWAY_WEIGHT = 2.0
_OUTSIDE_QRS = np.flatnonzero(np.abs(PHASES) > 0.08)
_OFFSET_AND_TILT = np.linalg.qr(np.vander(PHASES[_OUTSIDE_QRS], 2))[0].astype(np.float32)
# In heights of the QRS: below the first it is never movement. Above the second it always is, if it is also
# large in millivolts, so that somebody who is never seen at rest is not called still.
_NEVER_MOVING, _ALWAYS_MOVING, _ALWAYS_MOVING_MV = 0.15, 0.45, 0.25
# An electrode that has become noisier must not read as movement for ever.
_REST_DOUBLES_IN_BEATS = 1500


class Stillness:
    def __init__(self) -> None:
        self._resting = math.inf
        self._errors: deque[float] = deque(maxlen=_RESTING_BEATS)
        self._beats, self._last = 0, np.zeros(len(_OUTSIDE_QRS), np.float32)
        self.moving: bool | None = None

    def restart(self) -> None:
        """After a break. The resting level is kept."""
        self._errors.clear()
        self._beats, self.moving = 0, None

    def observe(self, error: float, vector: Samples, qrs_height_mv: float) -> None:
        self._beats += 1
        last, self._last = self._last, vector[_OUTSIDE_QRS]
        if self._beats <= COMPONENTS:
            return
        # A few components explain a slow sway, so that one shows only in the change from the last beat.
        change = self._last - last
        offset, tilt = change.dot(_OFFSET_AND_TILT).tolist()
        sway_squared = float(change.dot(change)) - offset**2 - tilt**2
        self._errors.append(max(error, _SWAY_WEIGHT * math.sqrt(max(sway_squared, 0) / len(change))))
        if len(self._errors) < 3:
            return
        self._resting = min(self._resting * 2 ** (1 / _REST_DOUBLES_IN_BEATS), median(self._errors) + 1e-3)
        always = max(_ALWAYS_MOVING, _ALWAYS_MOVING_MV / qrs_height_mv)
        threshold = max(_NEVER_MOVING, min(_MOVING_OVER_REST * self._resting, always))
        latest = median(list(self._errors)[-_LATEST_BEATS:])
        # Stillness must last longer than movement to count, or a lull in a walk would flicker.
        self.moving = (
            max(latest, median(self._errors)) > _STILL_SHARE * threshold
            if self.moving
            else latest > threshold
        )
