import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.evaluation import (
    Counts,
    EpisodeScore,
    Reference,
    Spread,
    false_lethal_alarms,
    rate_spreads,
    score_beats,
    score_episodes,
)
from analysis.evaluation.spans import covered_s, merged, total_s, within, without

spans = st.lists(st.tuples(st.integers(0, 40), st.integers(0, 40)), max_size=5)
times = st.lists(st.integers(0, 2000), unique=True, max_size=40).map(lambda each: np.sort(each) / 100)


def reference(beats=(), rhythms=(), duration_s=100):
    marks = [(t_s, symbol, "") for t_s, symbol in beats] + [(t_s, "+", f"({name}\0") for t_s, name in rhythms]
    return Reference.from_marks(marks, duration_s)


def normal(times_s):
    return [(t_s, "N") for t_s in times_s]


@given(spans, spans)
def test_span_arithmetic_agrees_with_sets_of_seconds(a, b):
    def seconds(each):
        return {t_s for start_s, end_s in each for t_s in range(int(start_s), int(end_s))}

    assert seconds(merged(a)) == seconds(a) == set(np.flatnonzero(within(np.arange(41.0), a)))
    assert total_s(merged(a)) == len(seconds(a))
    assert seconds(without(a, b)) == seconds(a) - seconds(b)
    assert covered_s(merged(a), b).sum() == pytest.approx(len(seconds(a) & seconds(b)))


def test_brackets_and_flutter_are_vf_whatever_is_marked_inside():
    marked = reference([(10, "["), (12, "!"), (20, "]")], [(0, "N"), (15, "VT"), (30, "VFL"), (40, "AFIB")])
    assert marked.rhythms == {"N": [(0, 10)], "VF": [(10, 20), (30, 40)], "AF": [(40, 100)]}
    assert len(marked.beats_s) == 0


@given(times, times)
def test_every_beat_is_counted_once(marked_s, found_s):
    counts = score_beats(reference(normal(marked_s)), found_s[::-1], learning_s=0).qrs
    assert (counts.matched + counts.missed, counts.matched + counts.false) == (len(marked_s), len(found_s))
    assert score_beats(reference(normal(marked_s)), marked_s, learning_s=0).qrs == Counts(len(marked_s))


def test_a_beat_matches_within_150_ms():
    score = score_beats(reference(normal([1, 2, 3])), [1.15, 1.849, 3], learning_s=0)
    assert score.qrs == Counts(2, 1, 1)
    assert (score.missed_s.tolist(), score.false_s.tolist()) == ([2], [1.849])
    assert (score.qrs.wrong_rate_percent, Counts().sensitivity_percent) == (50, None)


def test_the_nearer_of_two_rivals_is_the_match():
    assert score_beats(reference(normal([1])), [0.88, 1.01], learning_s=0).false_s.tolist() == [0.88]
    assert score_beats(reference(normal([1, 1.2])), [1.12], learning_s=0).missed_s.tolist() == [1]


def test_learning_vf_and_the_end_are_left_out_without_splitting_a_pair():
    marked = reference(normal([5, 9.95, 19.95, 40, 99]), [(20, "VF"), (30, "N")])
    assert score_beats(marked, [2, 10.05, 20.05, 25, 40], learning_s=10).qrs == Counts(2, 0, 0)


def test_ventricular_labels_are_scored_but_for_fusion_beats():
    marked = reference(enumerate("VVVNFF/", start=1))
    score = score_beats(marked, [1, 2, 4, 5, 6, 7, 8], list("VNVVNVV"), learning_s=0)
    assert score.ventricular == Counts(matched=1, missed=2, false=3)
    assert score.mislabelled_s.tolist() == [2, 4, 7]


def test_episodes_are_scored_by_number_duration_and_delay():
    marked = reference(rhythms=[(10, "VF"), (30, "N"), (60, "VF"), (65, "N")])
    score = score_episodes(marked, "VF", [(14, 34), (80, 85)], learning_s=0)
    assert (score.missed, score.false_alarms, score.delays_s) == (((60, 65),), ((80, 85),), (4,))
    assert (score.sensitivity_percent, score.predictivity_percent) == (50, 50)
    assert (score.duration_sensitivity_percent, score.duration_predictivity_percent) == (64, 64)
    assert sum([score, score], EpisodeScore()).delays_s == (4, 4)


def test_an_episode_from_the_learning_period_counts_without_a_delay():
    score = score_episodes(reference(rhythms=[(0, "AFIB"), (60, "N")]), "AF", [(20, 60)], learning_s=30)
    assert (len(score.caught), score.delays_s, score.duration_sensitivity_percent) == (1, (), 100)


@pytest.mark.parametrize(("beats", "caught"), [(4, 0), (5, 1), (0, 1)])
def test_a_run_of_under_five_beats_is_neither_owed_an_alarm_nor_denied_one(beats, caught):
    marked = reference([(10.1 + 0.4 * n, "V") for n in range(beats)], [(10, "VT"), (12, "N")])
    score = score_episodes(marked, "VT", [(13, 20)], learning_s=0)
    assert (len(score.caught), score.missed, score.false_alarms) == (caught, (), ())


def test_a_lethal_alarm_is_false_unless_something_marked_accounts_for_it():
    beats = normal(t_s for t_s in range(200) if not (40 < t_s < 44 or 80 < t_s < 83))
    beats += [(80.5 + 0.4 * n, "V") for n in range(4)]
    marked = reference(beats, [(0, "N"), (120, "VT"), (130, "N")], duration_s=200)
    assert false_lethal_alarms(marked, [5, 20, 44, 60, 83, 125, 139, 141], learning_s=10) == [20, 60, 141]


def test_rates_are_taken_between_normal_beats_and_pooled():
    slow = rate_spreads(reference(), [1, 2, 3, 3.3, 5, 6], list("NNNVNN"), learning_s=0)["none"]
    fast = rate_spreads(reference(), [1, 1.5, 2, 2.5], list("NNNN"), learning_s=0)["none"]
    assert (slow.count, slow.deviation_bpm, (slow + fast).deviation_bpm) == (3, 0, 30)
    assert Spread().deviation_bpm is None
