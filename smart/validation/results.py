"""What is kept of one run of one detector over one record: its scores, and the strips that explain them."""

from dataclasses import dataclass, field

import numpy as np

from analysis import Findings, Kind, Signal
from analysis.evaluation import (
    RHYTHMS,
    BeatScore,
    Counts,
    EpisodeScore,
    Reference,
    Span,
    Spread,
    false_lethal_alarms,
    rate_spreads,
    score_beats,
    score_episodes,
)
from analysis.evaluation.spans import merged
from smart.validation.batch import episodes
from smart.validation.strips import STRIP_S, Strip, StripMaker, worst_stretches

_LETHAL = (Kind.ASYSTOLE, Kind.VFIB, Kind.VTACH)
_STRIPS_OF_A_KIND = 2
_MARGIN_S = 2


@dataclass(slots=True)
class Result:
    """None, or an empty mapping, is something that the record's annotations cannot judge."""

    scored_s: float
    qrs: Counts | None = None
    ventricular: Counts | None = None
    episodes: dict[str, EpisodeScore] = field(default_factory=dict)
    lethal_s: list[float] = field(default_factory=list)
    false_lethal_s: list[float] | None = None
    rates: dict[str, Spread] = field(default_factory=dict)
    strips: list[Strip] = field(default_factory=list)

    @property
    def badness(self) -> tuple[int, float]:
        """Wrong lethal alarms and missed episodes outrank any number of wrong beats."""
        alarms = self.lethal_s if self.false_lethal_s is None else self.false_lethal_s
        missed = sum(len(score.missed) for score in self.episodes.values())
        return len(alarms) + missed, (self.qrs and self.qrs.wrong_rate_percent) or 0.0


def judge(ecg_mv: Signal, reference: Reference, findings: Findings, learning_s: float) -> Result:
    """Score everything that the annotations allow."""
    result = Result(max(reference.duration_s - learning_s, 0.0))
    if not result.scored_s:
        return result
    alarms = _alarm_spans(findings, reference.duration_s)
    score = _score_beats(result, reference, findings, learning_s) if len(reference.beats_s) else None
    if reference.rhythms:
        result.episodes = {
            name: score_episodes(reference, name, alarms[name], learning_s=learning_s) for name in RHYTHMS
        }
    lethal = [each for each in episodes(findings) if each.kind in _LETHAL and each.raised_s >= learning_s]
    result.lethal_s = [each.raised_s for each in lethal]
    if score or reference.rhythms:
        result.false_lethal_s = false_lethal_alarms(reference, result.lethal_s, learning_s=learning_s)
        lethal = [each for each in lethal if each.raised_s in result.false_lethal_s]

    verdict = "Unjudged" if result.false_lethal_s is None else "False"
    wanted = {
        _ending_after(each.raised_s): f"{verdict} {each.kind} alarm: {each.reason}"
        for each in lethal[:_STRIPS_OF_A_KIND]
    }
    for name, own in result.episodes.items():
        for start_s, end_s in _longest(own.missed):
            wanted.setdefault(start_s - _MARGIN_S, f"Missed {name} of {end_s - start_s:.0f} s")
        for start_s, end_s in _longest(own.false_alarms):
            wanted.setdefault(_ending_after(start_s), f"False {name} for {end_s - start_s:.0f} s")
    if score:
        wanted = _beat_errors(score, _STRIPS_OF_A_KIND) | wanted
        for start_s, count in worst_stretches(score.mislabelled_s, 1):
            wanted.setdefault(start_s, f"Beats with the wrong label: {count}")
    maker = StripMaker(ecg_mv, reference, findings.beats, score, alarms)
    result.strips = [maker.strip(start_s, title) for start_s, title in sorted(wanted.items())]
    return result


def judge_in_noise(ecg_mv: Signal, reference: Reference, findings: Findings, learning_s: float) -> Result:
    """Score the beats and the heart rate only."""
    result = Result(reference.duration_s - learning_s)
    score = _score_beats(result, reference, findings, learning_s)
    times_s, labels = [beat.t_s for beat in findings.beats], [beat.label for beat in findings.beats]
    result.rates = rate_spreads(reference, times_s, labels, learning_s=learning_s)
    maker = StripMaker(ecg_mv, reference, findings.beats, score, {})
    result.strips = [maker.strip(start_s, title) for start_s, title in _beat_errors(score, 1).items()]
    return result


def _score_beats(result: Result, reference: Reference, findings: Findings, learning_s: float) -> BeatScore:
    times_s, labels = [beat.t_s for beat in findings.beats], [beat.label for beat in findings.beats]
    score = score_beats(reference, times_s, labels, learning_s=learning_s)
    result.qrs, result.ventricular = score.qrs, score.ventricular
    return score


def _alarm_spans(findings: Findings, end_s: float) -> dict[str, list[Span]]:
    spans = {
        name: [
            (each.raised_s, end_s if each.cleared_s is None else each.cleared_s)
            for each in episodes(findings)
            if each.kind is kind
        ]
        for name, kind in (("VF", Kind.VFIB), ("VT", Kind.VTACH), ("ASYS", Kind.ASYSTOLE))
    }
    # AF is shown as the rhythm even for a patient whose alarm for it is off.
    seconds = [round(reading.t_s) for reading in findings.readings if reading.rhythm == Kind.AFIB]
    return spans | {"AF": merged((t_s, t_s + 1) for t_s in seconds)}


def _beat_errors(score: BeatScore, most: int) -> dict[float, str]:
    stretches = worst_stretches(np.concatenate((score.missed_s, score.false_s)), most)
    return {start_s: f"Missed and false beats: {count}" for start_s, count in stretches}


def _longest(spans: tuple[Span, ...]) -> list[Span]:
    return sorted(spans, key=lambda span: span[0] - span[1])[:_STRIPS_OF_A_KIND]


def _ending_after(t_s: float) -> float:
    return t_s + _MARGIN_S - STRIP_S
