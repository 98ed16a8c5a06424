"""Scores any detector against annotated recordings, in the manner of ANSI/AAMI EC57.

Times and labels go in and counts come out, so nothing here needs a `Monitor`.
"""

from analysis.evaluation.beats import BeatScore, Counts, score_beats
from analysis.evaluation.episodes import RHYTHMS, EpisodeScore, false_lethal_alarms, score_episodes
from analysis.evaluation.noise import SNRS_DB, add_noise, noisy_spans, read_noise
from analysis.evaluation.rates import Spread, rate_spreads
from analysis.evaluation.reference import LEARNING_S, Reference, read_reference
from analysis.evaluation.spans import Span

__all__ = [
    "LEARNING_S",
    "RHYTHMS",
    "SNRS_DB",
    "BeatScore",
    "Counts",
    "EpisodeScore",
    "Reference",
    "Span",
    "Spread",
    "add_noise",
    "false_lethal_alarms",
    "noisy_spans",
    "rate_spreads",
    "read_noise",
    "read_reference",
    "score_beats",
    "score_episodes",
]
