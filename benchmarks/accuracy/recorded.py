"""Scores on recordings as they are, or with recorded noise added."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.stats import mannwhitneyu

from analysis import Findings, Kind, Signal, repeats
from analysis import evaluation as ec57
from analysis.evaluation.spans import within
from analysis.recordings import Recording
from benchmarks.accuracy.cases import (
    HIGH_PRIORITY,
    LETHAL,
    Case,
    Figures,
    Results,
    Source,
    Suite,
    caught,
    first_active_s,
    raised_s,
)
from smart.alarms.kinds import KINDS, Priority
from smart.validation.batch import episodes

BEATS = "beats, F1 in %"
_VENTRICULAR = (Kind.VFIB, Kind.VTACH)
CONFIRMING = {
    "Asystole": (Kind.ASYSTOLE,),
    "Ventricular_Flutter_Fib": _VENTRICULAR,
    "Ventricular_Tachycardia": _VENTRICULAR,
    "Bradycardia": (Kind.EXTREME_BRADYCARDIA, Kind.ASYSTOLE),
    "Tachycardia": (Kind.EXTREME_TACHYCARDIA, *_VENTRICULAR),
}
_SHORT_LEARNING_S = 10.0
# The few minutes of noise that go with a few patients are played over them from several places.
_NOISE_SEEDS = 3


def _learning_s(case: Case) -> float:
    return ec57.LEARNING_S if case.reference.duration_s > 4 * ec57.LEARNING_S else _SHORT_LEARNING_S


def peer_f1(cases: list[Case], peer: Callable[[Signal], NDArray[np.float64]]) -> str:
    scores = (
        ec57.score_beats(
            case.reference, peer(case.recording.stretches[0].ecg_mv), learning_s=_learning_s(case)
        )
        for case in cases
    )
    return f"{sum((score.qrs for score in scores), ec57.Counts()).f1_percent:.2f}"


def _with_noise(snr_db: float, source: Source) -> list[Case]:
    noise, cases = source.noise(), []
    for seed, case in enumerate(source.cases("mitdb") * (_NOISE_SEEDS if snr_db == 0 else 1)):
        (stretch,) = case.recording.stretches
        noisy = ec57.add_noise(stretch.ecg_mv, case.reference.beats_s, noise, snr_db, seed=seed)
        cases.append(
            replace(case, recording=Recording(case.recording.name, (replace(stretch, ecg_mv=noisy),)))
        )
    return cases


def beat_score(case: Case, findings: Findings) -> ec57.BeatScore:
    found_s, labels = [beat.t_s for beat in findings.beats], [beat.label for beat in findings.beats]
    return ec57.score_beats(case.reference, found_s, labels, learning_s=_learning_s(case))


def _beats(results: Results) -> Figures:
    scores = [beat_score(*each) for each in results]
    yield BEATS, f"{sum((score.qrs for score in scores), ec57.Counts()).f1_percent:.2f}"
    yield from _false_alarms(results)


def _false_alarms(results: Results) -> Figures:
    count = sum(
        len(ec57.false_lethal_alarms(case.reference, raised_s(findings, LETHAL), learning_s=0))
        for case, findings in results
    )
    yield f"false lethal alarms in {_hours(results):.1f} h", str(count)


def _hours(results: Results) -> float:
    return sum(case.reference.duration_s for case, _ in results) / 3600


def _holters(results: Results) -> Figures:
    yield from _beats(results)
    ventricular = sum((beat_score(*each).ventricular for each in results), ec57.Counts())
    yield "ventricular beats, F1 in %", f"{ventricular.f1_percent:.1f}"
    yield "AF seconds found; others left alone, %", _afib_seconds(results)
    alarms = [repeats.group_repeats(episodes(findings)) for _, findings in results]
    yield "most alarms for one patient in half an hour", str(max(map(len, alarms)))
    calls = Counter(priority for own in alarms for priority in _calls(own))
    for priority in reversed(Priority):
        yield (
            f"calls a patient-day, {priority.name.lower()} priority",
            f"{24 * calls[priority] / _hours(results):.0f}",
        )


def _calls(alarms: list[repeats.Repeats]) -> list[Priority]:
    """As if each were taken at once. Reminders, and the cover of a relative, are left out."""
    calls = []
    for alarm in alarms:
        first, *later = alarm.episodes
        traits, called_at = KINDS[first.kind], first.worst
        calls += [
            traits.priority,
            *[traits.priority_when(severe=True)] * (first.severe and traits.can_worsen),
        ]
        for episode in later:
            if traits.lethal or repeats.is_markedly_worse(first.kind, episode.worst, called_at):
                calls.append(traits.priority)
                called_at = episode.worst
    return calls


def _afib_seconds(results: Results) -> str:
    marked, called = [], []
    for case, findings in results:
        times_s = np.array([reading.t_s for reading in findings.readings])
        judged = (times_s >= 30) & ~within(times_s, case.reference.spans("AFL"))
        marked += within(times_s, case.reference.spans("AF"))[judged].tolist()
        called += np.array([reading.rhythm == "afib" for reading in findings.readings])[judged].tolist()
    is_marked, is_called = np.array(marked), np.array(called)
    found = f"{100 * is_called[is_marked].mean():.1f}" if is_marked.any() else "none marked"
    return f"{found}; {100 * (~is_called[~is_marked]).mean():.1f}"


def _moving(results: Results) -> Figures:
    yield from _false_alarms(results)
    count = sum(bool(raised_s(findings, HIGH_PRIORITY)) for _, findings in results)
    yield f"records of {len(results)} with a high-priority alarm", str(count)


def _arrests(results: Results) -> Figures:
    for rhythm in ("VF", "VT"):
        delays_s = [
            first_active_s(findings, _VENTRICULAR, start_s, min(start_s + 20, end_s + 5)) - start_s
            for case, findings in results
            for start_s, end_s in case.reference.spans(rhythm)
            if end_s - start_s >= 10 and start_s >= 15
        ]
        yield f"{rhythm} of 10 s or more alarmed within 20 s (median delay)", caught(delays_s)


def is_confirmed(case: Case, findings: Findings) -> bool:
    return (
        first_active_s(findings, CONFIRMING[case.notes[0]], case.reference.duration_s - 15, np.inf) < np.inf
    )


def _challenge(results: Results) -> Figures:
    counts = Counter(
        (case.notes[0], case.notes[1].startswith("True"), is_confirmed(case, findings))
        for case, findings in results
    )
    right = sum(count for (_, true, shown), count in counts.items() if true == shown)
    missed = sum(count for (_, true, shown), count in counts.items() if true > shown)
    yield f"score on {len(results)} alarms", f"{100 * right / (len(results) + 4 * missed):.1f}"
    for name in CONFIRMING:
        kept, lost, shown, dropped = (
            counts[name, true, on] for true in (True, False) for on in (True, False)
        )
        title = f"{name.replace('_', ' ')}, true kept; false dropped"
        yield title, f"{kept} of {kept + lost}; {dropped} of {dropped + shown}"


def _handheld(results: Results) -> Figures:
    noisy = [each for each in results if each[0].notes[0] == "Noisy"]
    readable = [each for each in results if each[0].notes[0] != "Noisy"]
    well = [each for each in readable if each[0].notes[0] != "Other"]
    for name, own in (("normal or AF", well), ("noisy", noisy)):
        count = sum(len(raised_s(findings, LETHAL)) for _, findings in own)
        yield f"lethal alarms in {_hours(own):.2f} h, {name}", str(count)
    poor, good = ([_mean_quality(findings) for _, findings in own] for own in (noisy, readable))
    yield (
        "quality tells noisy records, ROC area in %",
        f"{100 * mannwhitneyu(good, poor).statistic / len(poor) / len(good):.1f}",
    )
    yield "noisy records with a quality under 80", f"{np.less(poor, 80).sum()} of {len(poor)}"
    yield "readable records with 80 or more, %", f"{100 * np.mean(np.greater_equal(good, 80)):.1f}"
    for name, own in (("noisy", noisy), ("readable", readable)):
        shown = [each.heart_rate_bpm is not None for _, findings in own for each in findings.readings[8:]]
        yield f"seconds with a heart rate, {name} records, %", f"{100 * np.mean(shown):.0f}"
    marked, named = np.array(
        [
            (
                case.notes[0] == "Atrial_Fibrillation",
                sum(each.rhythm == "afib" for each in findings.readings[25:30]) >= 3,
            )
            for case, findings in results
            if case.reference.duration_s >= 29
        ]
    ).T
    yield (
        "AF named within half a minute, F1 in %",
        f"{200 * (marked & named).sum() / (marked.sum() + named.sum()):.1f}",
    )


def _mean_quality(findings: Findings) -> float:
    return float(
        np.mean([r.quality_percent for r in findings.readings if r.quality_percent is not None] or [0])
    )


def _whole(*databases: str) -> Callable[[Source], list[Case]]:
    return lambda source: [case for database in databases for case in source.cases(database)]


SUITES: dict[str, Suite] = {
    "mitdb": (_whole("mitdb"), _holters),
    "svdb": (_whole("svdb"), _holters),
    **{f"{snr_db}dB": (partial(_with_noise, snr_db), _beats) for snr_db in ec57.SNRS_DB},
    "exercise": (_whole("exercise"), _beats),
    "activity": (_whole("activity"), _moving),
    "arrests": (_whole("cudb", "vfdb"), _arrests),
    "challenge": (_whole("alarms2015"), _challenge),
    "handheld": (_whole("handheld"), _handheld),
}
