"""What happened to an alarm is kept, and the API, the handover, Replay and the report all say so."""

import html
import re

import pytest
from django.db import connection

from smart.alarms.models import Alarm
from smart.calling import actions, responses
from smart.care import caregivers, patients
from smart.monitoring.actions import end_alarms_that_outlast_their_packs
from smart.shown.alarms import unended_alarms
from tests.smart.chart.delivering import Packs


@pytest.fixture
def ann(cast):
    return cast.nurse("ann", "hall")


@pytest.fixture
def story(api):
    def read(alarm, *fields, ringing=False):
        steps = api("get", f"/alarms/{alarm.id}/responses", {"limit": 1000}).json()["items"]
        quiet = () if ringing else ("called", "no_answer", "escalated")
        picked = [[each[name] for name in fields or ["step"]] for each in steps if each["step"] not in quiet]
        return [tuple(each) if len(fields) > 1 else each[0] for each in picked]

    return read


@pytest.fixture
def handover(api_as, ann):
    def text(patient):
        page = api_as(ann).client.get(f"/patients/{patient.id}/handover/").content.decode()
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    return text


def close(alarm, outcome=None, note="", **options):
    responses.close_alarm(alarm.id, outcome=outcome, note=note, actor="ann", **options)


def test_each_close_of_an_arrest_that_goes_on_keeps_its_note(cast, ann, story, handover):
    patient = cast.patient()
    alarm = cast.raise_alarm(patient, "vfib")
    for outcome, note in ((True, "First shock"), (None, "Adrenaline")):
        responses.respond(alarm.id, ann)
        close(alarm, outcome, note)
        assert list(unended_alarms()) == [alarm]
        cast.wait(61)
    assert story(alarm, "step", "by", "outcome", "note") == [
        ("raised", "system", None, None),
        ("took", "ann", None, None),
        ("closed", "ann", "true", "First shock"),
        ("recalled", "system", None, None),
        ("took", "ann", None, None),
        ("closed", "ann", None, "Adrenaline"),
        ("recalled", "system", None, None),
    ]
    assert not unended_alarms()
    assert (cast.shown(alarm).outcome, cast.shown(alarm).note) == ("true", "Adrenaline")
    printed = handover(patient)
    assert "Closed by Ann as a true alarm: First shock" in printed
    assert "Closed by Ann: Adrenaline" in printed
    assert "Still going on. Still open." in printed


@pytest.mark.skipif(connection.vendor != "sqlite", reason="it reads SQLite's plan")
def test_the_closed_alarms_that_go_on_are_found_without_going_through_all_of_history(db):
    plan = unended_alarms().explain()
    assert "alarm_due" in plan
    assert "alarm_state" not in plan and "SCAN alarms_alarm" not in plan


def test_one_that_was_taken_came_back_and_was_closed_was_still_taken(cast, ann, handover):
    patient = cast.patient()
    alarm = cast.raise_alarm(patient, "spo2_low")
    responses.respond(alarm.id, ann)
    cast.wait(601)
    close(alarm)
    assert "Ann took it" in handover(patient)
    assert "Nobody took it" not in handover(patient)
    cast.raise_alarm(patient, "tachycardia")
    assert "Nobody took it" in handover(patient)


@pytest.mark.parametrize(
    ("stop", "why"), [(patients.discharge, "discharge"), (patients.take_off_pack, "pack_off")]
)
@pytest.mark.parametrize("was_closed", [False, True])
def test_a_watch_that_stops_is_not_the_end_of_the_rhythm(cast, story, handover, stop, why, was_closed):
    patient = cast.patient()
    alarm = cast.raise_alarm(patient, "vfib")
    if was_closed:
        close(alarm)
    stop(patient.id, actor="ann")
    assert ("stopped", why) in story(alarm, "step", "why")
    assert "ended" not in story(alarm)
    assert cast.shown(alarm).stopped
    assert "Not seen to end." in handover(patient)
    assert "condition ended" not in handover(patient)
    assert "Ventricular fibrillation from had not ended when the watch stopped" in handover(patient)


def test_what_is_found_just_after_the_pack_came_off_stops_when_it_came_off(cast, story):
    patient, began_s = cast.patient(), cast.now_s
    cast.now_s += 5
    patients.take_off_pack(patient.id, actor="test")
    cast.now_s += 3
    alarm = actions.raise_alarm(patient.id, "vfib", "A test.", at_s=began_s)
    end_alarms_that_outlast_their_packs(cast.now_s)
    assert story(alarm, "step", "at") == [("raised", began_s), ("stopped", began_s + 5)]


def test_an_arrest_in_frames_that_come_after_the_discharge_is_recorded_and_calls_nobody(cast, ann, story):
    patient, packs, start_s = cast.patient(), Packs(cast), cast.now_s
    cast.now_s += 100
    patients.discharge(patient.id, actor="ann")
    cast.now_s += 100
    packs.deliver(patient, start_s + 10, seconds=20, rhythm="sinus", settle=False)
    packs.deliver(patient, start_s + 30, seconds=20, rhythm="asystole")
    packs.settle()
    end_alarms_that_outlast_their_packs(cast.now_s)
    cast.wait(700)
    alarm = patient.alarms.get(kind="asystole")
    assert start_s + 30 < alarm.raised_s < start_s + 40
    assert story(alarm, "step", "why", ringing=True) == [
        ("raised", None),
        ("stopped", "pack_off"),
        ("silenced", "discharged"),
        ("closed", None),
    ]
    assert {each.state for each in patient.alarms.all()} == {"closed"}


def test_a_condition_calls_at_once_after_a_discharge_is_undone(cast, api, ann):
    patient = cast.patient()
    first = cast.raise_alarm(patient, "bradycardia")
    patients.discharge(patient.id, actor="ann")
    cast.wait(5)
    assert api("post", f"/patients/{patient.id}/readmit", {}).status_code == 200
    second = cast.raise_alarm(patient, "bradycardia")
    assert (second.id != first.id, cast.ringing(second)) == (True, ["ann"])


def test_an_outcome_can_be_given_changed_and_withdrawn_later(cast, api_as, ann, story):
    patient, as_ann = cast.patient(), api_as(ann)
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.clear_alarm(patient, "spo2_low")
    bodies = ({"outcome": "true"}, {"note": "Oxygen"}, {"outcome": "false"}, {"outcome": None})
    answers = [as_ann("post", f"/alarms/{alarm.id}/close", body).json() for body in bodies]
    assert [each["outcome"] for each in answers] == ["true", "true", "false", None]
    assert {each["closed_by"] for each in answers} == {"system"}
    assert story(alarm, "text")[2:] == [
        "Closed by itself",
        "Ann judged it a true alarm",
        "Ann added a note: Oxygen",
        "Ann judged it a false alarm",
        "Ann changed the outcome to not sure",
    ]


def test_a_step_keeps_the_name_of_that_time(cast, ann, story):
    alarm = cast.raise_alarm(cast.patient(), "vfib")
    responses.respond(alarm.id, ann)
    caregivers.update_caregiver(ann.id, {"name": "Somebody Else"}, actor="test")
    assert story(alarm, "text", ringing=True) == ["Raised: A test.", "Called Ann", "Ann took it"]


def test_the_story_says_who_was_asked_and_why_it_was_silent(cast, ann, story):
    bob, patient = cast.nurse("bob", "foyer"), cast.patient()
    patients.switch_alarms_off(patient.id, 20, actor="ann")
    alarm = cast.raise_alarm(patient, "spo2_low")
    cast.wait(21)
    responses.forward(alarm.id, ann, bob.id)
    responses.respond(alarm.id, bob)
    responses.respond(alarm.id, ann, takes_over=True)
    caregivers.set_shift(ann.id, on=False, actor="ann")
    assert story(alarm, "text", ringing=True) == [
        "Raised: A test.",
        "Silenced: the patient's alarms were off",
        "No longer silenced",
        "Called Ann",
        "Ann forwarded it to Bob",
        "Called Bob",
        "Bob took it",
        "Ann took it over from Bob",
        "Came back, because Ann went off shift",
        "Called Bob",
    ]


def test_replay_has_each_priority_reason_and_close_at_its_own_time(cast, api):
    patient, start_s = cast.patient(), cast.now_s
    alarm = actions.raise_alarm(patient.id, "spo2_low", "88%.", at_s=cast.now_s)
    cast.wait(10)
    close(alarm, True, "Oxygen")
    cast.wait(10)
    actions.raise_alarm(patient.id, "spo2_low", "74%.", at_s=start_s, severe=True)
    cast.wait(10)
    cast.clear_alarm(patient, "spo2_low")
    cast.wait(10)

    def phases(from_s):
        (shown,) = api("get", "/review/replay", {"start": from_s, "end": cast.now_s}).json()["alarms"]
        return [(each.pop("at") - start_s, *each.values()) for each in shown["phases"]]

    assert phases(start_s) == [
        (0, "calling", True, "medium", "88%."),
        (10, "closed", True, "medium", "88%."),
        (20, "calling", True, "high", "74%."),
        (30, "closed", False, "high", "74%."),
    ]


def test_replay_has_an_alarm_that_was_closed_before_its_period_and_went_on(cast, api):
    patient = cast.patient()
    over, going_on = cast.raise_alarm(patient, "tachycardia"), cast.raise_alarm(patient, "spo2_low")
    close(going_on)
    cast.clear_alarm(patient, over.kind)
    cast.wait(20)
    shown = api("get", "/review/replay", {"start": cast.now_s - 10, "end": cast.now_s}).json()["alarms"]
    assert [each["id"] for each in shown] == [going_on.id]


def test_the_reports_tables_add_up_to_the_list(cast, api, ann):
    patient, start_s = cast.patient(), cast.now_s
    actions.raise_alarm(None, "disk_low", "A test.", at_s=cast.now_s, fault="disk")
    patients.switch_alarms_off(patient.id, 100, actor="ann")
    cast.raise_alarm(patient, "tachycardia")
    waited = cast.raise_alarm(patient, "spo2_low")
    cast.clear_alarm(patient, "tachycardia")
    cast.wait(100)
    cast.wait(7)
    responses.respond(waited.id, ann)
    close(cast.raise_alarm(patient, "vtach"), False)
    cast.clear_alarm(patient, "vtach")
    for _ in range(2):
        cast.raise_alarm(patient, "noisy")
        cast.wait(60)
        cast.clear_alarm(patient, "noisy")
        cast.wait(120)

    tables = api("get", "/review/report", {"start": start_s, "end": cast.now_s}).json()["tables"]
    totals = {
        name: dict(zip(table["headings"], table["total"] or table["rows"][-1], strict=True))
        for name, table in tables.items()
    }
    listed = api("get", "/alarms").json()["count"]
    assert [totals[name]["Alarms"] for name in ("alarms", "times", "responses")] == [listed] * 3 == [5] * 3
    fates = ("Taken", "Closed by staff", "Ended unanswered", "Called nobody", "Still open")
    assert [totals["responses"][each] for each in fates] == [1] * 5
    assert totals["responses"]["Longest, s"] == 7
    assert ["Pack 1", "Noisy ECG", 1, 2.0] in tables["devices"]["rows"]
    assert all(table["includes"] for table in tables.values())


def test_a_handover_shortens_a_flapping_alarm_and_prints_its_worst_strip(cast, api_as, ann, handover):
    patient, onsets_s = cast.patient(), []
    for rate_bpm in (46, 45, 44, 31, 47, 45, 46):
        onsets_s.append(cast.now_s)
        alarm = cast.raise_alarm(patient, "bradycardia", worst=48)
        cast.wait(10)
        actions.clear_alarm(patient.id, "bradycardia", at_s=cast.now_s, worst=rate_bpm)
        if rate_bpm == 44:
            close(alarm, True, "Asleep")
        cast.wait(30)
    assert Alarm.objects.count() == 1
    printed = handover(patient)
    assert all(
        each in printed for each in ("Came 7 times", "Worst: 31 a minute", "Asleep", "Left out: 7 times")
    )
    page = api_as(ann).client.get(f"/patients/{patient.id}/handover/").content.decode()
    assert [float(each) for each in re.findall('data-strip-until="(.*?)"', page)] == [onsets_s[3]]
