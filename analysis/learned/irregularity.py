"""Atrial fibrillation, bigeminy and frequent ventricular beats."""

from collections import deque

from analysis.conditions import Persistence, Sign
from analysis.learned.afib import AfibModel, AfibTest
from analysis.learned.scene import Scene
from analysis.types import Kind

_BIGEMINY_PAIRS = 4
_BIGEMINY_PATTERNS = (int("01" * _BIGEMINY_PAIRS, 2), int("10" * _BIGEMINY_PAIRS, 2))
_FREQUENT_A_MINUTE = 10
_CLEAN_DOUBT = 0.2


class IrregularityRules:
    def __init__(self, model: AfibModel) -> None:
        self._afib_test = AfibTest(model)
        self._afib = Persistence(Kind.AFIB, raise_s=30, window_s=40, clear_s=60)
        self._bigeminy = Persistence(Kind.BIGEMINY, raise_s=5, window_s=8, clear_s=60)
        self._frequent = Persistence(Kind.FREQUENT_VENTRICULAR, raise_s=1, window_s=1, clear_s=60)
        self._ventricular_s: deque[float] = deque(maxlen=100)
        self._pattern = 0
        self.rhythm: Kind | None = None

    def read(self, scene: Scene, *, is_readable: bool) -> None:
        if is_readable:
            self._afib_test.see_waves(scene.seconds[-1].afib)
        for beat in scene.train.new:
            self._afib_test.add(beat.interval_s if beat.is_trusted else None, ventricular=beat.is_ventricular)
            counts = beat.is_ventricular and beat.peak.doubt < _CLEAN_DOUBT
            self._pattern = (self._pattern << 1 | counts) & (4**_BIGEMINY_PAIRS - 1)
            if counts:
                self._ventricular_s.append(beat.t_s)
        while self._ventricular_s and not 0 <= scene.end_s - self._ventricular_s[0] <= 60:
            self._ventricular_s.popleft()

        is_afib = bool(self._afib_test.is_afib)
        is_bigeminy = self._pattern in _BIGEMINY_PATTERNS
        self.rhythm = Kind.AFIB if is_afib else Kind.BIGEMINY if is_bigeminy else None
        count, signs = len(self._ventricular_s), scene.signs
        if self._afib.observe(signs, met=is_afib if is_readable else None):
            signs[Kind.AFIB] = Sign("The beats have been irregular, with no pattern, for 30 s or more.")
        if self._bigeminy.observe(signs, met=is_bigeminy if is_readable else None):
            signs[Kind.BIGEMINY] = Sign("Every second beat is ventricular.")
        # Bigeminy already says as much.
        is_frequent = count > _FREQUENT_A_MINUTE and not is_bigeminy
        if self._frequent.observe(signs, met=is_frequent if is_readable else None, borderline=count > 6):
            signs[Kind.FREQUENT_VENTRICULAR] = Sign(
                f"{count} ventricular beats in the last minute.", value=count
            )
