from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from analysis import Condition, Kind
from analysis.conditions import Ledger, Sign
from analysis.repeats import REPEAT_WITHIN_S, group_repeats
from tests.analysis.signals import ecg, frames, kinds, watch


@given(st.lists(st.tuples(st.sampled_from([Kind.PAUSE, Kind.BRADYCARDIA, Kind.VFIB]), st.integers(1, 900))))
def test_grouping_loses_no_episode_and_joins_only_close_repeats(steps):
    episodes, now_s = [], 0.0
    for kind, wait_s in steps:
        now_s += wait_s + 10
        episodes.append(Condition(kind, now_s - 10, "A test.", cleared_s=now_s))
    alarms = group_repeats(episodes)
    assert sorted((each for alarm in alarms for each in alarm.episodes), key=episodes.index) == episodes
    for kind in (Kind.PAUSE, Kind.BRADYCARDIA, Kind.VFIB):
        own = [each for each in episodes if each.kind == kind]
        gaps_s = [later.raised_s - earlier.cleared_s for earlier, later in pairwise(own)]
        joined = 0 if kind == Kind.VFIB else sum(gap_s < REPEAT_WITHIN_S for gap_s in gaps_s)
        assert sum(alarm.episodes[0].kind == kind for alarm in alarms) == len(own) - joined


def test_a_condition_keeps_its_worst_value_and_counts_its_events():
    ledger = Ledger()
    for now_s, (bpm, gap_s) in enumerate([(121, 3.2), (150, 3.9), (130, 3.4)]):
        pause = Sign("A pause.", value=gap_s, is_new_event=True)
        ledger.update({Kind.TACHYCARDIA: Sign("Fast.", value=bpm), Kind.PAUSE: pause}, now_s)
    assert [(each.worst, each.count) for each in ledger.active()] == [(150, 1), (3.9, 3)]


def test_a_lesser_relative_waits_until_the_graver_one_has_ended():
    ledger, slow = Ledger(), {Kind.BRADYCARDIA: Sign("Slow.")}
    assert [each.kind for each in ledger.update(slow | {Kind.EXTREME_BRADYCARDIA: Sign("")}, 0)] == [
        "extreme_bradycardia"
    ]
    assert ledger.update(slow, 1) == []
    assert Kind.BRADYCARDIA in [
        each.kind for each in ledger.update(slow | {Kind.EXTREME_BRADYCARDIA: None}, 2)
    ]


def test_a_rate_and_its_pulse_are_one_alarm_except_in_the_classic_profile():
    racing = frames(ecg(("tachycardia", 60, 130)), extra=lambda t_s: {"pulse_bpm": 130})
    assert kinds(watch(racing)) == {"tachycardia"}
    assert kinds(watch(racing, "classic")) == {"tachycardia", "pulse_high"}


def test_a_pulse_alarms_by_itself_when_the_ecg_does_not_show_its_rate():
    assert kinds(watch(frames(ecg(("sinus", 60, 80)), extra=lambda t_s: {"pulse_bpm": 40}))) == {"pulse_low"}
