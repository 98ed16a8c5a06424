"""Every figure of a study, as the JSON file holds it. None is a figure that cannot be computed."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import Any

from analysis import RATE_FILTERS
from analysis.evaluation import RHYTHMS, Counts, EpisodeScore, Spread
from smart.validation.results import Result
from smart.validation.study import Study

Figures = dict[str, Any]

_NOT_HELD_OUT = (
    "The shipped model (the detector named learned) was trained on parts of the PhysioNet databases, as "
    "docs/model-card.md lists. Its scores on those records are not held out, and may overstate how it "
    "does on new patients."
)


def figures(study: Study) -> Figures:
    plan = study.plan
    reference_rates = sum(study.reference_rates.values(), Spread())
    return {
        "folder": plan.folder.resolve().name,
        "annotator": plan.annotator,
        "profile": plan.profile,
        "learning_s": plan.learning_s,
        "caution": _NOT_HELD_OUT,
        "notes": _notes(study),
        "failures": study.failures,
        "reference_rate_sd_bpm": _rounded(reference_rates.deviation_bpm),
        "detectors": {
            name: _clean(study.results[name, None])
            | {"noise": [_noisy(snr_db, study.results[name, snr_db]) for snr_db in plan.snrs_db]}
            for name in plan.detectors
        },
    }


def _notes(study: Study) -> list[str]:
    plan = study.plan
    results = {name: each for one in plan.detectors for name, each in study.results[one, None].items()}
    scored = [result for result in results.values() if result.scored_s]
    counts = {
        f"end within the learning period of {plan.learning_s:g} s, and are not scored. See --learning.": (
            len(results) - len(scored)
        ),
        f"have no marks (.{plan.annotator}): their lethal alarms are counted, not judged.": sum(
            result.false_lethal_s is None for result in scored
        ),
        "have rhythm marks only, so no beat scores.": sum(r.qrs is None and bool(r.episodes) for r in scored),
        "have beat marks only, so no episode scores.": sum(
            r.qrs is not None and not r.episodes for r in scored
        ),
        "are not in the noise test, which needs marked beats and over five minutes.": (
            len(results) - len(study.reference_rates) if plan.snrs_db else 0
        ),
    }
    return [f"{count} of {len(results)} records {text}" for text, count in counts.items() if count]


def _clean(results: Mapping[str, Result]) -> Figures:
    each = list(results.values())
    return {
        "gross": _pooled(each),
        "average": {
            "qrs": _average([result.qrs for result in each if result.qrs]),
            "ventricular": _average([result.ventricular for result in each if result.ventricular]),
        },
        "records": {name: _pooled([results[name]]) | _times(results[name]) for name in sorted(results)},
    }


def _noisy(snr_db: float, results: Mapping[str, Result]) -> Figures:
    return {
        "snr_db": snr_db,
        "qrs": _beats(result.qrs for result in results.values()),
        "rate_sd_bpm": {
            name: _rounded(sum((result.rates[name] for result in results.values()), Spread()).deviation_bpm)
            for name in RATE_FILTERS
        },
        "records": {name: _beats([results[name].qrs]) for name in sorted(results)},
    }


def _pooled(results: Sequence[Result]) -> Figures:
    judged = [result for result in results if result.false_lethal_s is not None]
    false_count = sum(len(result.false_lethal_s or ()) for result in judged)
    judged_h = sum(result.scored_s for result in judged) / 3600
    return {
        "scored_hours": _rounded(sum(result.scored_s for result in results) / 3600),
        "qrs": _beats(result.qrs for result in results),
        "ventricular": _beats(result.ventricular for result in results),
        "episodes": {
            name: _episodes([result.episodes[name] for result in results if result.episodes])
            for name in RHYTHMS
        },
        "lethal_alarms": {
            "raised": sum(len(result.lethal_s) for result in results),
            "false": false_count if judged else None,
            "judged_hours": _rounded(judged_h),
            "false_per_hour": _rounded(false_count / judged_h if judged else None),
        },
    }


def _times(result: Result) -> Figures:
    return {
        "false_lethal_alarms_s": result.false_lethal_s,
        "missed_episodes_s": {name: score.missed for name, score in result.episodes.items()},
        "false_episodes_s": {name: score.false_alarms for name, score in result.episodes.items()},
    }


def _beats(each: Iterable[Counts | None]) -> Figures | None:
    if not (known := [counts for counts in each if counts]):
        return None
    total = sum(known, Counts())
    return {
        "matched": total.matched,
        "missed": total.missed,
        "false": total.false,
        "se": _rounded(total.sensitivity_percent),
        "ppv": _rounded(total.predictivity_percent),
        "wrong_rate": _rounded(total.wrong_rate_percent),
    }


def _average(each: Sequence[Counts]) -> Figures:
    def mean(values: Iterable[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return _rounded(fmean(known) if known else None)

    return {
        "se": mean(counts.sensitivity_percent for counts in each),
        "ppv": mean(counts.predictivity_percent for counts in each),
    }


def _episodes(each: Sequence[EpisodeScore]) -> Figures | None:
    if not each:
        return None
    total = sum(each, EpisodeScore())
    return {
        "caught": len(total.caught),
        "missed": len(total.missed),
        "true_alarms": len(total.true_alarms),
        "false_alarms": len(total.false_alarms),
        "se": _rounded(total.sensitivity_percent),
        "ppv": _rounded(total.predictivity_percent),
        "duration_se": _rounded(total.duration_sensitivity_percent),
        "duration_ppv": _rounded(total.duration_predictivity_percent),
        "median_delay_s": _rounded(median(total.delays_s) if total.delays_s else None),
        "longest_delay_s": _rounded(max(total.delays_s, default=None)),
    }


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4)
