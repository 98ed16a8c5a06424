import pytest

from smart.alarms.models import Alarm
from smart.calling import responses
from smart.care import caregivers, patients, site
from smart.core.errors import Conflict
from smart.integrations import outbox


@pytest.fixture
def far(cast):
    return cast.nurse("far", "foyer")


@pytest.fixture
def near(cast, far):
    return cast.nurse("near", "hall")


@pytest.fixture
def patient(cast, near):
    return cast.patient("waiting")


def test_the_nearest_qualified_caregiver_on_shift_is_called_alone(cast, patient):
    cast.nurse("resting", "waiting", on_shift=False)
    cast.nurse("fixer", "waiting", role="technician")
    assert cast.ringing(cast.raise_alarm(patient, "spo2_low")) == ["near"]
    assert cast.ringing(cast.raise_alarm(patient, "battery_low")) == ["fixer"]


def test_a_caregiver_who_is_with_another_patient_is_called_last(cast, patient, near):
    responses.respond(cast.raise_alarm(cast.patient(), "spo2_low").id, near)
    assert cast.ringing(cast.raise_alarm(patient, "spo2_low")) == ["far"]
    assert cast.ringing(cast.raise_alarm(patient, "vfib")) == ["near"]


def test_an_unanswered_alarm_moves_on_and_then_sounds_the_console(cast, patient):
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.wait(29)
    assert cast.ringing(alarm) == ["near"]
    cast.wait(1)
    assert (cast.ringing(alarm), cast.shown(alarm).sounds_console) == (["far"], False)
    cast.wait(30)
    assert (cast.ringing(alarm), cast.shown(alarm).sounds_console) == (["far", "near"], True)


def test_a_phone_that_does_not_confirm_is_skipped(cast, patient):
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.wait(3, confirm=False)
    assert cast.ringing(alarm) == ["far"]


def test_a_phone_that_vanishes_while_ringing_is_skipped(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.wait(1)
    cast.phones.remove(near.id)
    cast.wait(9)
    assert cast.ringing(alarm) == ["far"]


def test_a_caregiver_who_starts_a_shift_gets_the_waiting_alarm(cast):
    alarm = cast.raise_alarm(cast.patient(), "spo2_low")
    assert cast.shown(alarm).sounds_console
    cast.nurse("late")
    cast.wait(1)
    assert cast.ringing(alarm) == ["late"]


def test_unavailable_declines_that_one_alarm(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.decline(alarm.id, near)
    cast.wait(100)
    assert cast.ringing(alarm) == ["far"]
    assert cast.ringing(cast.raise_alarm(patient, "tachycardia")) == ["near"]


def test_defer_asks_another_and_then_asks_again(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.defer(alarm.id, near)
    cast.wait(59)
    assert cast.ringing(alarm) == ["far"]
    cast.wait(1)
    assert "near" in cast.ringing(alarm)


@pytest.mark.parametrize("taken_first", [False, True])
def test_forward_goes_to_the_named_colleague(cast, patient, near, far, taken_first):
    cast.nurse("nearer", "triage")
    alarm = cast.raise_alarm(patient, "spo2_low")
    if taken_first:
        responses.respond(alarm.id, near)
    responses.forward(alarm.id, near, far.id)
    assert (cast.ringing(alarm), cast.shown(alarm).assigned_to) == (["far"], None)


def test_forward_refuses_a_colleague_who_cannot_take_it(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    for colleague in (cast.nurse("resting", on_shift=False), cast.nurse("fixer", role="technician")):
        with pytest.raises(Conflict):
            responses.forward(alarm.id, near, colleague.id)
    assert cast.ringing(alarm) == ["near"]


def test_the_second_to_respond_is_told_who_was_first(cast, patient, near, far):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, near)
    with pytest.raises(Conflict, match="Near"):
        responses.respond(alarm.id, far)


def test_a_lethal_alarm_sounds_at_once_and_reaches_every_phone_after_ten_seconds(cast, patient, near):
    cast.nurse("fixer", role="technician")
    alarm = cast.raise_alarm(patient, "vfib")
    assert (cast.ringing(alarm), cast.shown(alarm).sounds_console) == (["near"], True)
    with pytest.raises(Conflict):
        responses.defer(alarm.id, near)
    responses.decline(alarm.id, near)
    cast.wait(9)
    assert cast.ringing(alarm) == ["far"]
    cast.wait(1)
    assert cast.ringing(alarm) == ["far", "fixer", "near"]


def test_a_lethal_alarm_outlasts_its_rhythm_and_another_alarm_does_not(cast, patient):
    lethal, other = cast.raise_alarm(patient, "asystole"), cast.raise_alarm(patient, "spo2_low")
    cast.clear_alarm(patient, "asystole")
    cast.clear_alarm(patient, "spo2_low")
    cast.wait(60)
    assert (cast.shown(lethal).state, cast.shown(other).state, cast.ringing(other)) == (
        "calling",
        "closed",
        [],
    )
    responses.close_alarm(lethal.id, outcome=False, note="Brushing teeth", actor="near")
    cast.wait(100)
    assert (cast.shown(lethal).state, cast.shown(lethal).outcome, cast.shown(lethal).note) == (
        "closed",
        "false",
        "Brushing teeth",
    )


def test_closing_an_arrest_that_goes_on_buys_one_minute(cast, patient):
    alarm = cast.raise_alarm(patient, "vfib")
    responses.close_alarm(alarm.id, outcome=None, note="", actor="near")
    cast.wait(60)
    assert cast.ringing(alarm) == ["near"]


@pytest.mark.parametrize(("kind", "quiet_s"), [("spo2_low", 600), ("no_contact", 180), ("battery_low", 180)])
def test_an_accepted_alarm_is_quiet_and_then_comes_back(cast, patient, near, kind, quiet_s):
    alarm = cast.raise_alarm(patient, kind)
    responses.respond(alarm.id, near)
    cast.raise_alarm(patient, kind)
    cast.wait(quiet_s - 1)
    assert (cast.ringing(alarm), cast.shown(alarm).assigned_to) == ([], "near")
    cast.wait(1)
    assert (cast.ringing(alarm), cast.shown(alarm).assigned_to) == (["near"], None)


def test_worsening_ends_the_quiet_minutes(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, near)
    cast.raise_alarm(patient, "spo2_low", severe=True)
    assert (cast.ringing(alarm), cast.shown(alarm).priority) == (["near"], "high")


def test_a_flicker_is_the_same_episode_and_a_return_is_a_new_one(cast, patient, near):
    first = cast.raise_alarm(patient, "spo2_low")
    responses.respond(first.id, near)
    for away_s, is_new in ((5, False), (20, True)):
        cast.clear_alarm(patient, "spo2_low")
        cast.wait(away_s)
        again = cast.raise_alarm(patient, "spo2_low")
        assert (again.id != first.id, bool(cast.ringing(again))) == (is_new, is_new)


def test_ending_a_shift_hands_back_its_alarms(cast, patient, near):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, near)
    caregivers.set_shift(near.id, on=False, actor="near")
    assert cast.ringing(alarm) == ["far"]


def test_alarms_off_spares_lethal_alarms_and_ends_by_itself(cast, patient):
    before = cast.raise_alarm(patient, "tachycardia")
    patients.switch_alarms_off(patient.id, 120, actor="near")
    during, lethal = cast.raise_alarm(patient, "spo2_low"), cast.raise_alarm(patient, "vtach")
    assert [cast.ringing(each) for each in (before, during, lethal)] == [[], [], ["near"]]
    cast.wait(120)
    assert [cast.ringing(each) for each in (before, during)] == [["near"], ["near"]]


def test_standby_silences_even_an_arrest_until_its_time_is_up(cast, patient):
    patients.start_standby(patient.id, "At X-ray", 60, actor="near")
    passing, lasting = cast.raise_alarm(patient, "vfib"), cast.raise_alarm(patient, "asystole")
    cast.clear_alarm(patient, "vfib")
    assert (cast.ringing(lasting), cast.shown(lasting).sounds_console) == ([], False)
    cast.wait(60)
    assert (cast.ringing(lasting), cast.shown(passing).state) == (["near"], "closed")


@pytest.mark.parametrize("status", ["expectant", "dead"])
def test_a_patient_marked_expectant_or_dead_calls_nobody(cast, patient, status):
    alarm = cast.raise_alarm(patient, "asystole")
    patients.set_status(patient.id, status, actor="near")
    cast.wait(30)
    assert (cast.ringing(alarm), cast.shown(alarm).sounds_console) == ([], False)


def test_of_a_backlog_only_what_is_grave_calls(cast, patient):
    mild = cast.raise_alarm(patient, "tachycardia", from_backlog=True, late=True)
    grave = cast.raise_alarm(patient, "extreme_bradycardia", from_backlog=True, late=True)
    assert (cast.ringing(mild), cast.ringing(grave), cast.shown(grave).late) == ([], ["near"], True)


def test_discharge_ends_every_alarm_for_good(cast, patient):
    alarm = cast.raise_alarm(patient, "vfib")
    patients.discharge(patient.id, actor="near")
    cast.wait(100)
    assert (cast.shown(alarm).state, cast.ringing(alarm)) == ("closed", [])
    assert cast.raise_alarm(patient, "asystole") is None


def test_the_rules_are_the_sites(cast, patient):
    site.change_settings({"answer_s": 5, "clinical_roles": ["physician"]}, actor="test")
    cast.nurse("first", "triage", role="physician")
    cast.nurse("second", "foyer", role="physician")
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.wait(5)
    assert cast.ringing(alarm) == ["second"]


def test_an_arrest_rings_on_when_a_technician_responds_until_a_clinician_has_it(cast, patient, near, api_as):
    fixer = cast.nurse("fixer", role="technician")
    alarm = cast.raise_alarm(patient, "vfib")
    cast.wait(10)
    for _ in range(2):
        shown = api_as(fixer)("post", f"/alarms/{alarm.id}/respond").json()
        assert (shown["state"], shown["assigned_to"], shown["helping"]) == ("calling", None, [fixer.id])
    assert api_as(fixer)("post", f"/alarms/{alarm.id}/close", {}).status_code == 403
    cast.wait(60)
    assert (cast.ringing(alarm), cast.shown(alarm).sounds_console) == (["far", "near"], True)
    responses.respond(alarm.id, near)
    assert api_as(fixer)("post", f"/alarms/{alarm.id}/take-over").status_code == 409
    assert (cast.shown(alarm).assigned_to, cast.shown(alarm).helping) == ("near", [fixer.id])


def test_a_colleagues_alarm_is_taken_only_on_purpose(cast, patient, near, far, api_as):
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, near)
    assert api_as(far)("post", f"/alarms/{alarm.id}/respond").status_code == 409
    assert api_as(far)("post", f"/alarms/{alarm.id}/take-over").json()["assigned_to"] == "far"


def test_an_alarm_taken_off_shift_is_handed_back_too(cast, patient):
    desk = cast.nurse("desk", on_shift=False)
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, desk)
    caregivers.set_shift(desk.id, on=False, actor="desk")
    assert cast.ringing(alarm) == ["near"]


@pytest.mark.parametrize("bad_one", [0, 1, 2])
def test_an_alarm_that_throws_stops_no_other(cast, patient, monkeypatch, bad_one):
    alarms = [cast.raise_alarm(cast.patient(), kind) for kind in ("vfib", "spo2_low", "spo2_low")]
    bad_id, note_alarms = alarms.pop(bad_one).id, outbox.note_alarms

    def throw_for_one(alarm_ids, steps):
        if bad_id in alarm_ids:
            raise ArithmeticError
        note_alarms(alarm_ids, steps)

    monkeypatch.setattr(outbox, "note_alarms", throw_for_one)
    before = [cast.ringing(each) for each in alarms]
    with pytest.raises(ArithmeticError):
        cast.wait(3, confirm=False)
    assert all(cast.ringing(each) not in ([], earlier) for each, earlier in zip(alarms, before, strict=True))


def test_an_alarm_of_an_unknown_kind_is_shown_and_goes_on_calling(cast, patient):
    alarm = cast.raise_alarm(patient, "spo2_low", worst=85)
    Alarm.objects.update(kind="of_a_later_version")
    cast.wait(30)
    assert (cast.ringing(alarm), cast.shown(alarm).title) == (["far"], "An alarm of an unknown kind")
