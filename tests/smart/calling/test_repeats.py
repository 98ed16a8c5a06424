"""One condition is one alarm, and related alarms ring once."""

import pytest

from smart.calling import actions, responses
from smart.care import site


@pytest.fixture
def nurse(cast):
    return cast.nurse("near", "hall")


@pytest.fixture
def patient(cast, nurse):
    return cast.patient("waiting")


def come_back(cast, patient, kind, after_s=60, **facts):
    cast.clear_alarm(patient, kind)
    cast.wait(after_s)
    return cast.raise_alarm(patient, kind, **facts)


def test_repeats_are_counted_and_call_again_only_when_markedly_worse(cast, patient, nurse):
    alarm = cast.raise_alarm(patient, "bradycardia", worst=49)
    responses.respond(alarm.id, nurse)
    for bpm in (47, 48, 44):
        assert come_back(cast, patient, "bradycardia", worst=bpm).id == alarm.id
        assert not cast.ringing(alarm)
    assert (cast.shown(alarm).course, cast.shown(alarm).assigned_to) == (
        "Came 4 times. Worst: 44 a minute.",
        "near",
    )
    come_back(cast, patient, "bradycardia", worst=41)
    assert cast.ringing(alarm) == ["near"]


def test_a_pause_that_is_told_twice_counts_once(cast, patient):
    alarm, began_s = cast.raise_alarm(patient, "pause", worst=3.1), cast.now_s
    cast.wait(6)
    for jitter_s in (0, 0.7):
        actions.raise_alarm(
            patient.id, "pause", "Again.", at_s=began_s, worst=3.6, repeated_s=cast.now_s + jitter_s
        )
    assert cast.shown(alarm).course == "Came 2 times. Worst: 3.6 s."


def test_a_repeat_that_nobody_has_answered_calls_and_a_much_later_one_is_a_new_alarm(cast, patient):
    alarm = cast.raise_alarm(patient, "pause")
    assert come_back(cast, patient, "pause").id == alarm.id
    assert cast.ringing(alarm) == ["near"]
    assert come_back(cast, patient, "pause", after_s=601).id != alarm.id


@pytest.mark.parametrize("kind", ["asystole", "vtach", "vfib"])
@pytest.mark.parametrize("is_closed", [False, True])
def test_every_return_of_an_arrest_calls(cast, patient, nurse, kind, is_closed):
    alarm = cast.raise_alarm(patient, kind)
    responses.respond(alarm.id, nurse)
    if is_closed:
        responses.close_alarm(alarm.id, outcome=True, note="", actor="near")
    again = come_back(cast, patient, kind, after_s=20)
    assert (cast.ringing(again), cast.shown(again).sounds_console) == (["near"], True)


def test_a_longer_asystole_does_not_take_the_alarm_from_whoever_is_there(cast, patient, nurse):
    alarm = cast.raise_alarm(patient, "asystole", worst=4)
    responses.respond(alarm.id, nurse)
    cast.raise_alarm(patient, "asystole", worst=90)
    assert (cast.shown(alarm).assigned_to, cast.shown(alarm).worst) == ("near", 90)


def test_a_closed_extreme_rate_that_returns_calls(cast, patient):
    alarm = cast.raise_alarm(patient, "extreme_bradycardia")
    responses.close_alarm(alarm.id, outcome=False, note="", actor="near")
    assert cast.ringing(come_back(cast, patient, "extreme_bradycardia")) == ["near"]


def test_only_the_gravest_relative_rings_and_a_lesser_one_takes_over_when_it_ends(cast, patient):
    slow, pause = (cast.raise_alarm(patient, kind) for kind in ("bradycardia", "pause"))
    assert (cast.ringing(slow), cast.ringing(pause), cast.shown(pause).covered_by) == (["near"], [], slow.id)
    extreme = cast.raise_alarm(patient, "extreme_bradycardia")
    assert [cast.ringing(each) for each in (slow, pause, extreme)] == [[], [], ["near"]]
    cast.clear_alarm(patient, "extreme_bradycardia")
    assert [cast.ringing(each) for each in (slow, pause, extreme)] == [["near"], [], []]


def test_taking_an_alarm_covers_its_equals_and_never_a_graver_one(cast, patient, nurse):
    responses.respond(cast.raise_alarm(patient, "tachycardia").id, nurse)
    rings = [
        bool(cast.ringing(cast.raise_alarm(patient, kind)))
        for kind in ("pulse_high", "extreme_tachycardia", "spo2_low")
    ]
    assert rings == [False, True, True]


def test_the_classic_profile_groups_nothing(cast, patient):
    site.change_settings({"analysis_profile": "classic"}, actor="test")
    slow, pulse = (cast.raise_alarm(patient, kind) for kind in ("bradycardia", "pulse_low"))
    assert cast.ringing(slow) == cast.ringing(pulse) == ["near"]
    assert come_back(cast, patient, "bradycardia").id != slow.id


def test_an_overruled_arrest_calls_at_medium_priority(cast, patient):
    assert cast.shown(cast.raise_alarm(patient, "mismatch", severe=True)).priority == "medium"
