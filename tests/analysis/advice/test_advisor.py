import pickle

import numpy as np
import pytest

from analysis.advice.advisor import Advisor
from analysis.advice.results import Advice
from analysis.profiles import DELINEATORS
from tests.advising import RATE_HZ, advise, advisories_at, artefact_mv, heart, passages, with_rhythm


def told(advice):
    times_s = np.array([[t_s, *each] for t_s, each in advice.boundaries_s.items()]).ravel()
    numbers = [each.shape_ratio for each in advice.surveys] + [each.impact for each in advice.motions]
    return pytest.approx([*times_s, *np.array(numbers, float)], rel=1e-4, abs=1e-5, nan_ok=True)


@pytest.mark.parametrize("delineator", DELINEATORS)
def test_chunking_company_and_the_future_change_nothing(delineator):
    own = passages(*heart((40, "sinus", 70), (10, "trigeminy", 75)))
    other = passages(*heart((50, "afib", 110), seed=5))
    advisor, pieces = Advisor(delineator), Advice()
    advisor.add("own")
    advisor.add("other")
    for first in range(0, 42, 7):
        pieces.extend(advisor.feed({"other": other[first : first + 3], "own": own[first : first + 7]})["own"])
    assert len(pieces.boundaries_s) > 40
    assert told(pieces).expected == told(advise(own[:42], delineator))


@pytest.mark.parametrize("delineator", DELINEATORS)
def test_an_inverted_lead_has_the_same_boundaries_and_a_flat_line_has_none(delineator):
    mv, beats = heart((20, "sinus", 70))
    upright, inverted, flat = (advise(passages(gain * mv, beats), delineator) for gain in (1, -1, 0))
    assert told(upright).expected == told(inverted)
    onsets_s = [each[2] - t_s for t_s, each in upright.boundaries_s.items()]
    assert -0.08 < np.nanmedian(onsets_s) < 0.02
    assert not np.isfinite(list(flat.boundaries_s.values())).any()


def test_memory_stays_bounded():
    own, advisor, sizes = passages(*heart((200, "sinus", 80))), Advisor(), []
    advisor.add(0)
    for half in (own[:100], own[100:]):
        advisor.feed({0: half})
        sizes.append(len(pickle.dumps(advisor.wearers[0])))
    assert sizes[1] < 1.01 * sizes[0]


def test_a_lengthening_qt_is_advised_but_not_while_the_patient_moves():
    mv, beats = heart((45, "sinus", 75), (60, "sinus", 75, 1.7))
    still = advise(passages(mv, beats))
    assert advisories_at(still, 60).keys() <= {"shape_changed"}
    assert advisories_at(still, 100)["long_qtc"].startswith("QTc is 5")
    mv[40 * RATE_HZ :] += artefact_mv(65, 0.15)
    moving = advise(passages(mv, beats))
    assert (moving.surveys[-1].withheld, moving.surveys[-1].advisories) == ("movement", {})


def test_an_st_shift_is_measured_from_the_patients_own_baseline():
    mv, beats = heart((100, "sinus", 60))
    after_s = np.arange(len(mv))[:, None] / RATE_HZ - [beat.t_s for beat in beats]
    st = np.interp(after_s, [0.03, 0.06, 0.25, 0.35], [0, 1, 1, 0]).sum(axis=1)
    assert advise(passages(mv + 0.2 * st, beats)).surveys[-1].advisories == {}
    shifted = advise(passages(mv - 0.2 * st * (np.arange(len(mv)) > 45 * RATE_HZ), beats))
    assert shifted.surveys[-1].advisories["st_shift"].startswith("ST has fallen by 0.")


def test_a_widening_qrs_is_advised():
    # The generator's waves are angles, so a slower heart has a wider QRS.
    advice = advise(passages(*heart((45, "sinus", 85), (55, "sinus", 50))))
    assert "wide_qrs" in advice.surveys[-1].advisories


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
def test_flutter_changes_the_shape_and_sinus_rhythm_restores_it(rate_hz):
    mv, beats = heart((45, "sinus", 80), (25, "flutter", 280), (30, "sinus", 80), rate_hz=rate_hz)
    advice = advise(passages(mv, beats, rate_hz))
    assert ["shape_changed" in advisories_at(advice, t_s) for t_s in (45, 70, 100)] == [False, True, False]
    assert advice.surveys[13].closest_row == "flutter"


@pytest.mark.parametrize("hole_mv", [0.0, np.nan])
def test_without_beats_there_is_no_estimate_and_then_there_is_one_again(hole_mv):
    mv, beats = heart((80, "sinus", 80))
    mv[40 * RATE_HZ : 60 * RATE_HZ] = hole_mv
    advice = advise(passages(mv, [beat for beat in beats if not 40 <= beat.t_s < 60]))
    in_hole = [each for each in advice.surveys if 50 <= each.t_s <= 60]
    assert {(each.shape_ratio, each.withheld) for each in in_hole} == {(None, "no_beats")}
    assert advice.motions[55].activity is None
    assert advice.surveys[-1].shape_ratio == pytest.approx(1, abs=0.7)


def test_movement_is_unknown_and_there_is_no_pr_in_atrial_fibrillation():
    advice = advise(with_rhythm(passages(*heart((20, "sinus", 80), (20, "afib", 80))), "afib", 20))
    assert (advice.motions[18].activity, advice.motions[-1].activity) == ("still", None)
    assert advice.surveys[-1].beat.intervals.pr_ms is None


def test_a_small_st_shift_and_a_turn_of_the_qrs_alone_are_not_advised():
    mv, beats = heart((110, "sinus", 80))
    after_s = np.arange(len(mv))[:, None] / RATE_HZ - [beat.t_s for beat in beats]
    st = np.interp(after_s, [0.03, 0.06, 0.25, 0.35], [0, 1, 1, 0]).sum(axis=1)
    deep_s = np.exp(-0.5 * ((after_s - 0.025) / 0.01) ** 2).sum(axis=1)
    for change_mv in (0.11 * st, -1.2 * deep_s):
        advice = advise(passages(mv + change_mv * (np.arange(len(mv)) > 45 * RATE_HZ), beats))
        assert not advice.surveys[-1].advisories.keys() & {"st_shift", "shape_changed"}
