"""Finds pulses in the plethysmogram, the ECG's second witness."""

from analysis.pleth.finder import PulseFinder, PulseState
from analysis.pleth.pulses import Pulses
from analysis.pleth.upstrokes import Upstroke

__all__ = ["PulseFinder", "PulseState", "Pulses", "Upstroke"]
