"""What the engine asks of a beat detector."""

from dataclasses import dataclass, field
from typing import Protocol

from analysis.tree.waveform import Filtered, Waveform


@dataclass(slots=True)
class Detections:
    """Beats are numbers of ECG samples, counted from the detector's start."""

    beats: list[int] = field(default_factory=list)
    artefacts: int = 0


class Detector(Protocol):
    @property
    def trained(self) -> bool: ...

    def retrain(self, waveform: Waveform) -> None:
        """Set the threshold at once for the beats of the last second."""
        ...

    def step(self, waveform: Filtered) -> Detections:
        """Take the next second."""
        ...
