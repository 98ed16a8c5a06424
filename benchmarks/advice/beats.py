"""Wave boundaries on the QT Database, and the Kalman filter's score on ventricular beats and rhythms."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Mapping

import numpy as np

from analysis import Passage
from analysis.advice import shape as shapes
from analysis.advice.advisor import Advisor
from analysis.advice.ekf import Span
from analysis.advice.intervals import LONG_QTC, SHAPE, ST_SHIFT, WIDE_QRS
from analysis.advice.results import Advice
from analysis.advice.tape import TapedBeat
from analysis.advice.vectors import replay
from analysis.advice.wave_network import BOUNDARIES
from analysis.advice.wearer import SURVEY_EVERY_S
from analysis.evaluation.advice import is_ventricular, roc_area, wave_errors_s
from analysis.evaluation.reference import read_reference
from analysis.evaluation.waves import found_and_rms
from benchmarks.advice.records import first_leads, passages_of


def advise(advisor: Advisor, passages: Mapping[str, list[Passage]]) -> dict[str, Advice]:
    for name in passages:
        advisor.add(name)
    return advisor.feed(passages)


def waves(args: argparse.Namespace) -> None:
    passages, mmae = passages_of(first_leads(args.data / "qtdb", args.parts)), Advisor("mmae")
    learned = advise(Advisor(models=args.models), passages)
    print(f"{len(passages)} records")
    for method, advice in (("learned", learned), ("mmae", advise(mmae, passages))):
        errors = [
            wave_errors_s(own, read_reference(args.data / "qtdb" / name, len(passages[name]), "q1c"))
            for name, own in advice.items()
        ]
        for name in BOUNDARIES:
            found, rms_ms = found_and_rms(np.concatenate([own[name] for own in errors]))
            print(f"{method} {name}: {found:.1f}% found, RMS {rms_ms or np.nan:.1f} ms")
    complexes, restarts = np.sum(
        [(w.segmenter.complexes, w.segmenter.restarts) for w in mmae.wearers.values()], 0
    )
    print(f"mmae stayed in step for {100 * complexes / (complexes + restarts):.1f}% of its complexes")


def rates(args: argparse.Namespace) -> None:
    """How often each advisory shows in surveys with no ventricular beat or rhythm."""
    shown: Counter[str] = Counter()
    patients: Counter[str] = Counter()
    for database in ("mitdb", "svdb", "qtdb"):
        passages = passages_of(first_leads(args.data / database, args.parts))
        for name, advice in advise(Advisor(models=args.models), passages).items():
            reference = read_reference(args.data / database / name, len(passages[name]))
            ordinary = [survey for survey in advice.surveys if not is_ventricular(reference, survey.t_s)]
            shown.update(kind for survey in ordinary for kind in ("all", *survey.advisories))
            patients.update({"all", *(kind for survey in ordinary for kind in survey.advisories)})
    for kind in (SHAPE, ST_SHIFT, WIDE_QRS, LONG_QTC):
        share = shown[kind] / shown["all"]
        print(
            f"{kind}: {share:.1%} of {shown['all']} surveys, in {patients[kind]} of {patients['all']} records"
        )


def _published_scores(passages: list[Passage], advice: Advice) -> list[tuple[float, float]]:
    """The error after correction, with the published normal beat, for each survey's time."""
    assert advice.new_baseline is not None
    beat = advice.new_baseline.beat
    template = shapes.Template(beat.mv, beat.rr_s, is_published=True)
    groups: dict[int, list[Span]] = defaultdict(list)
    pair: list[TapedBeat] = []
    for tape, taped in replay(passages):
        pair = [*pair[-1:], taped]
        if spans := shapes.spans_between(tape, pair, template):
            groups[-(-round(tape.end_s or 0) // SURVEY_EVERY_S) * SURVEY_EVERY_S] += spans
    return list(zip(groups, shapes.scores(list(groups.values()), mid_step=False)[:, 0], strict=True))


def shape(args: argparse.Namespace) -> None:
    for database in ("mitdb", "vfdb"):
        passages = passages_of(first_leads(args.data / database))
        areas, flagged, estimated = defaultdict(list), defaultdict(list), []
        for name, advice in advise(Advisor(), passages).items():
            reference = read_reference(args.data / database / name, len(passages[name]))
            truths = {round(s.t_s): is_ventricular(reference, s.t_s) for s in advice.surveys}
            estimated += [s.shape_ratio is not None for s in advice.surveys if truths[round(s.t_s)]]
            if advice.new_baseline is None:
                continue
            own = [(s.t_s, s.shape_ratio) for s in advice.surveys if s.shape_ratio is not None]
            for method, scores in (
                ("own waves", own),
                ("published", _published_scores(passages[name], advice)),
            ):
                if (area := roc_area([(score, truths.get(round(t_s))) for t_s, score in scores])) is not None:
                    areas[method].append(area)
            for survey in advice.surveys:
                flagged[truths[round(survey.t_s)]].append("shape_changed" in survey.advisories)
        for method, each in areas.items():
            low, middle, high = np.percentile(each, [25, 50, 75])
            print(
                f"{database}, {method}: ROC area {middle:.2f} ({low:.2f} to {high:.2f}), {len(each)} patients"
            )
        print(
            f"{database}: a score for {np.mean(estimated):.0%} of ventricular windows; "
            "the advisory showed in "
            f"{np.mean(flagged[True]):.0%} of them, and {np.mean(flagged[False]):.1%} of normal ones"
        )
