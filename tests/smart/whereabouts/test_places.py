import csv
import io
import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from smart.alarms.kinds import LEFT_SITE
from smart.alarms.models import Alarm
from smart.care import erasing, packs, patients
from smart.care.tag_moves import move_tag
from smart.core import parts
from smart.integrations import outbox
from smart.integrations.models import Link, Outgoing
from smart.integrations.settings import HL7_OUT
from smart.live_pages import locked_phone, state
from smart.monitoring.departures import sweep_departures
from smart.whereabouts.models import StatedPlace
from tests.smart.whereabouts.moving import edit_plan, enrol, hear, pass_time, say, track, where

ZONES = ("waiting", "hall", "triage", "foyer")


def casualty(api, number):
    return api("post", "/casualties", {"number": number}).json()["id"]


def listed_places(api):
    rows = csv.DictReader(io.StringIO(api("get", "/casualties.csv").content.decode("utf-8-sig")))
    return {row["Number"]: row["Place"] for row in rows}


def replayed(api, start_s, end_s):
    return api("get", f"/review/replay?start={start_s}&end={end_s}").json()


def test_a_paper_tag_is_in_one_place_on_every_screen_and_sheet(cast, api, api_as):
    nurse, start_s = cast.nurse("ana"), cast.now_s
    api("post", "/incident", {"name": "Fire", "plan": "keep"})
    paper = casualty(api, "301")
    api_as(nurse)("post", f"/casualties/{paper}/place", {"zone": "hall"})
    pass_time(cast, 3600)
    edit_plan(api, "hall", name="Corridor")
    pass_time(cast, 3600)

    shown = where(api, paper)
    said = {"zone": "hall", "name": "Corridor", "source": "stated", "by": "Ana", "since": start_s}
    assert shown["zone"] == "hall" and shown["place"].items() >= said.items()
    assert state.snapshot()["places"][f"patient:{paper}"] == shown["place"] | {"id": f"patient:{paper}"}
    [listed] = api("get", "/casualties").json()["items"]
    assert (listed["stated_area"], listed["stated_area_at"]) == ("Corridor", start_s)
    assert listed_places(api) == {"301": "Corridor"}
    assert track(api, paper, start_s) == [("hall", "stated", 0, None)]
    handover = api_as(nurse).client.get(f"/patients/{paper}/handover/").content.decode()
    assert "Corridor" in handover and "(said by Ana)" in handover
    [person] = replayed(api, start_s, cast.now_s)["people"]
    assert (person["track"], person["stated"]) == (
        [[start_s, cast.now_s, "hall"]],
        [[start_s, cast.now_s, "Ana"]],
    )
    zones = api("get", f"/review/report?start={start_s}&end={cast.now_s}").json()["tables"]["zones"]
    assert zones["rows"] == [["Corridor", 2, 1, 120]] and "2 more" in zones["includes"]


def test_a_word_stays_with_the_patient_and_not_with_the_pack(cast, api):
    pack, spare, start_s = cast.pack(), cast.pack(), cast.now_s
    first = enrol(pack)
    assert say(api, first, "triage").items() >= {"id": "T1", "zone": "triage", "source": "stated"}.items()
    assert api("get", "/tags/T1").json()["zone"] == "triage"
    pass_time(cast, 10)
    patients.swap_pack(first, spare.number, actor="test")
    second = enrol(pack)
    assert [where(api, each)["zone"] for each in (first, second)] == ["triage", None]
    assert api("get", "/tags/T1").json()["zone"] is None
    assert track(api, second, start_s) == []


def test_a_lost_tags_last_zone_is_not_its_next_wearers(cast, api):
    pack = cast.pack()
    first = enrol(pack)
    hear(cast, "T1", "foyer")
    pass_time(cast, 60)
    assert (
        where(api, first)["place"].items() >= {"zone": None, "last_zone": "foyer", "current": False}.items()
    )
    patients.discharge(first, actor="test")
    assert where(api, enrol(pack))["place"] is None


def test_a_word_holds_until_the_tag_is_next_heard_even_in_the_same_zone(cast, api):
    patient, start_s = enrol(cast.pack()), cast.now_s
    hear(cast, "T1", "waiting", "sleepy")
    pass_time(cast, 100)
    say(api, patient, "triage")
    pass_time(cast, 100)
    assert where(api, patient)["zone"] == "triage"
    hear(cast, "T1", "waiting")
    assert where(api, patient)["place"]["source"] == "tag"
    pass_time(cast, 10)
    patients.take_off_pack(patient, actor="test")
    assert where(api, patient)["place"] is None
    assert track(api, patient, start_s) == [
        ("waiting", "tag", 0, 100),
        ("triage", "stated", 100, 200),
        ("waiting", "tag", 200, 210),
    ]


def test_words_count_in_the_order_in_which_they_were_true(cast, api):
    patient, start_s = enrol(), cast.now_s
    pass_time(cast, 100)
    say(api, patient, "triage")
    say(api, patient, "hall", at=start_s + 40)
    say(api, patient, "foyer", at=start_s - 999)
    assert where(api, patient)["zone"] == "triage"
    assert track(api, patient, start_s) == [
        ("foyer", "stated", 0, 40),
        ("hall", "stated", 40, 100),
        ("triage", "stated", 100, None),
    ]


def test_a_late_word_does_not_outrank_a_tag_that_was_heard_since(cast, api):
    patient, start_s = enrol(cast.pack()), cast.now_s
    pass_time(cast, 50)
    hear(cast, "T1", "waiting")
    pass_time(cast, 10)
    patients.take_off_pack(patient, actor="test")
    say(api, patient, "hall", at=start_s + 20)
    assert where(api, patient)["zone"] is None
    assert track(api, patient, start_s) == [("hall", "stated", 20, 50), ("waiting", "tag", 50, 60)]


def test_after_the_clock_is_set_back_a_new_word_still_wins(cast, api):
    patient = enrol()
    pass_time(cast, 7200)
    say(api, patient, "hall")
    pass_time(cast, -3600)
    say(api, patient, "triage")
    assert where(api, patient)["zone"] == "triage"


def test_a_place_is_refused_for_no_such_zone_and_for_one_who_has_left(cast, api):
    patient = enrol()
    refused = api("post", f"/patients/{patient}/place", {"zone": "attic"})
    assert (refused.status_code, refused.json()["detail"]) == (400, "There is no zone 'attic'.")
    patients.discharge(patient, actor="test")
    assert api("post", f"/patients/{patient}/place", {"zone": "hall"}).status_code == 409


def test_an_undone_discharge_keeps_the_word_but_not_for_the_time_away_and_erasing_takes_it(cast, api):
    patient, start_s = enrol(), cast.now_s
    say(api, patient, "hall")
    pass_time(cast, 10)
    patients.discharge(patient, actor="test")
    assert where(api, patient)["zone"] is None
    pass_time(cast, 10)
    patients.readmit(patient, actor="test")
    assert where(api, patient)["zone"] == "hall"
    assert track(api, patient, start_s) == [("hall", "stated", 0, 10), ("hall", "stated", 20, None)]
    patients.discharge(patient, actor="test")
    erasing.erase(patient, actor="test")
    assert not StatedPlace.objects.exists()


def test_a_merge_takes_the_newest_evidence_and_its_undoing_gives_each_record_its_own(cast, api):
    api("post", "/incident", {"name": "Fire", "plan": "keep"})
    worn, paper = casualty(api, cast.pack().number), casualty(api, "301")
    say(api, paper, "hall")
    pass_time(cast, 5)
    assert api("post", f"/casualties/{worn}/merge", {"other": paper}).status_code == 200
    assert where(api, worn)["zone"] == "hall"
    pass_time(cast, 5)
    hear(cast, "T1", "triage")
    assert where(api, worn)["zone"] == "triage"
    assert api("post", f"/casualties/{worn}/unmerge", {}).status_code == 200
    assert [where(api, each)["zone"] for each in (worn, paper)] == ["triage", "hall"]


def test_a_word_does_not_pass_to_the_next_incidents_area_of_that_name(cast, api):
    api("post", "/incident", {"name": "First", "plan": "set_aside"})
    paper = casualty(api, "301")
    say(api, paper, "red")
    pass_time(cast, 10)
    api("post", "/incident/end", {})
    api("post", "/incident", {"name": "Second", "plan": "set_aside"})
    assert where(api, paper)["place"] is None


def test_the_caregiver_nearest_to_a_stated_place_is_called_and_the_hospital_is_told_it(cast, api):
    cast.nurse("far", "waiting"), cast.nurse("near", "foyer")
    patient = cast.patient("waiting")
    say(api, patient.id, "triage")
    assert cast.ringing(cast.raise_alarm(patient, "spo2_low")) == ["near"]
    Link.objects.create(kind=HL7_OUT)
    outbox.note_vitals(cast.now_s)
    assert Outgoing.objects.get(is_routine=True).facts["zone"] == "triage"


def test_a_tag_that_changes_hands_gives_each_holder_only_their_own_time(cast, api, api_as):
    nurse, pack, start_s = cast.nurse("ana"), cast.pack(), cast.now_s
    piece = api("post", "/equipment", {"name": "AED 1"}).json()["id"]
    enrol(pack)
    for zone, holder in (
        ("waiting", ("caregiver", nurse.id)),
        ("hall", ("equipment", piece)),
        ("foyer", None),
    ):
        hear(cast, "T1", zone)
        pass_time(cast, 10)
        move_tag("T1", holder, is_administrator=True, actor="test")
    people = replayed(api, start_s, cast.now_s)["people"]
    assert {each["kind"]: each["track"] for each in people} == {
        "patient": [[start_s, start_s + 10, "waiting"]],
        "caregiver": [[start_s + 10, start_s + 20, "hall"]],
        "equipment": [[start_s + 20, start_s + 30, "foyer"]],
    }


def test_a_locked_phone_has_the_places_of_its_own_patients_only(cast):
    nurse, calling, _ = cast.nurse("ana", "hall"), cast.patient(), cast.patient()
    cast.raise_alarm(calling, "spo2_low")
    places = locked_phone.locked_view(state.snapshot(), nurse.id)["places"]
    assert places.keys() == {f"patient:{calling.id}", f"caregiver:{nurse.id}"}


def test_many_patients_take_no_more_queries_than_one(cast, api):
    def counts():
        say(api, enrol(cast.pack()), "hall")
        pass_time(cast, 1)
        with CaptureQueriesContext(connection) as queries:
            api("get", "/patients"), state.snapshot(), replayed(api, 1.8e9, cast.now_s), pass_time(cast, 0)
        return len(queries)

    assert len({counts() for _ in range(4)}) == 1


@pytest.mark.parametrize("seed", range(4))
def test_whatever_happens_the_page_the_api_the_track_and_the_replay_agree_with_it(cast, api, seed):
    chance, start_s, who = random.Random(seed), cast.now_s, {"actor": "test"}
    free, ids = [cast.pack() for _ in range(3)], [enrol() for _ in range(2)]
    worn, expected, moments = {}, dict.fromkeys(ids), []
    feed, page = state.ChangeFeed(), state.snapshot()
    for step in range(25):
        patient, zone = chance.choice(ids), chance.choice(ZONES)
        act = chance.choice(("hear", "hear", "say", "swap", "retag")) if patient in worn else "swap"
        if act == "say":
            say(api, patient, zone)
            expected[patient] = zone, "stated"
        elif act == "hear":
            hear(cast, worn[patient].tag_id, zone, "sleepy")
            expected[patient] = zone, "tag"
        else:
            if act == "swap":
                free += [worn[patient]] if patient in worn else []
                worn[patient] = free.pop(0)
            # A tag that nobody has heard, as one that was heard in the store would rightly place its wearer.
            worn[patient] = packs.set_pack_tag(worn[patient].number, f"new{step}", **who)
            if act == "swap":
                patients.swap_pack(patient, worn[patient].number, **who)
            if expected[patient] and expected[patient][1] == "tag":
                expected[patient] = None
        pass_time(cast, 10)
        moments.append((cast.now_s - 5, dict(expected)))
        for key, place in feed.read(cast.now_s).get("places", {}).items():
            page["places"][key] = place
        for id in ids:
            for place in (where(api, id)["place"], page["places"].get(f"patient:{id}")):
                assert (place and (place["zone"], place["source"])) == expected[id], step

    people = {each["id"]: each for each in replayed(api, start_s, cast.now_s)["people"]}
    for id in ids:
        legs = track(api, id, 0)
        for at_s, then in moments:
            zones = [then[id][0]] if then[id] else []
            assert [zone for zone, _, since, left in legs if since <= at_s < (left or 1e10)] == zones
            assert [zone for since, until, zone in people[id]["track"] if since <= at_s < until] == zones


def test_a_patient_who_seemed_to_walk_out_is_back_once_somebody_has_seen_them(cast, api):
    patient = enrol(cast.pack())
    hear(cast, "T1", "foyer")
    pass_time(cast, 30)
    parts.beat("listener", parts.Role.LISTENER)
    sweep_departures(cast.now_s)
    holding = Alarm.objects.filter(kind=LEFT_SITE, cleared_s=None)
    assert holding.count() == 1
    say(api, patient, "waiting")
    sweep_departures(cast.now_s)
    assert holding.count() == 0
