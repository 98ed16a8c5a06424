from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.learned.afib import WEIGHTS_PATH, AfibTest, load_model

BEATS = np.arange(300)


def fibrillation(count=300, mean_s=0.7):
    return np.random.default_rng(0).lognormal(np.log(mean_s), 0.2, count)


def verdicts(intervals_s, ventricular=(False,), test=None):
    test, said = test or AfibTest(), []
    jitter_s = np.diff(np.random.default_rng(1).normal(0, 0.008, len(intervals_s) + 1))
    for interval_s, wide in zip(intervals_s + jitter_s, np.resize(ventricular, len(jitter_s)), strict=True):
        test.add(interval_s, ventricular=wide)
        said.append(test.is_afib)
    return said


def scattered(usual, unusual, share):
    draws = np.random.default_rng(2).random(len(BEATS))
    return np.concatenate([unusual if draw < share else usual for draw in draws])


LEFT_ALONE = {
    "steady": np.full(300, 0.8),
    "sinus arrhythmia": 1 + 0.15 * np.sin(BEATS * 1.2),
    "exercise": 0.65 + 0.3 * np.cos(BEATS / 25),
    "bigeminy": np.resize([0.5, 1.05], 300),
    "trigeminy": np.resize([0.8, 0.5, 1.0], 300),
    "premature beats": scattered([0.8], [0.52, 0.95], 0.3),
    "missed beats": scattered([0.8], [1.6], 0.08),
    "extra beats": scattered([0.8], [0.3, 0.5], 0.08),
}


@pytest.mark.parametrize("name", LEFT_ALONE)
def test_other_irregular_rhythms_are_left_alone(name):
    assert not any(verdicts(LEFT_ALONE[name]))


@pytest.mark.parametrize("mean_s", [0.45, 0.7, 1.1])
def test_fibrillation_is_one_episode_that_begins_and_ends_within_48_beats(mean_s):
    said = verdicts(np.r_[np.full(100, 0.8), fibrillation(200, mean_s), np.full(100, 0.8)])
    begins, ends = np.flatnonzero(np.diff(said))
    assert 100 < begins < 148
    assert 300 < ends < 348


def test_fibrillation_is_found_among_ventricular_beats():
    assert all(verdicts(fibrillation(), [False] * 5 + [True])[100:])


def test_a_short_gap_changes_nothing_and_a_long_one_makes_the_rhythm_unknown():
    test = AfibTest()
    assert (test.probability, test.is_afib) == (None, False)
    verdicts(fibrillation(), test=test)
    for count in range(48):
        assert test.is_afib or count > 20
        test.add(None, ventricular=False)
    assert (test.probability, test.is_afib) == (None, False)


@given(st.lists(st.tuples(st.none() | st.floats() | st.floats(0.2, 3), st.booleans()), max_size=20))
def test_any_interval_gives_a_probability_or_none(beats):
    test = AfibTest()
    for interval_s, ventricular in [*beats, (0.8, False), (0.8, False)] * 40:
        test.add(interval_s, ventricular=ventricular)
        assert test.probability is None or 0 < test.probability < 1


def test_a_model_of_another_version_is_refused(tmp_path):
    np.savez(tmp_path / "new.npz", format_version=99, **asdict(load_model()))
    with pytest.raises(ValueError, match="version 99"):
        load_model(tmp_path / "new.npz")


@pytest.mark.parametrize("kept", [0, 10, 3000])
def test_a_truncated_model_is_refused(tmp_path, kept):
    (tmp_path / "cut.npz").write_bytes(WEIGHTS_PATH.read_bytes()[:kept])
    with pytest.raises(ValueError, match="not a usable"):
        load_model(tmp_path / "cut.npz")
