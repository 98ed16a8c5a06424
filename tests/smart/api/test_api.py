import re

import pytest

from smart.packs.actions import recognise_pack
from tests.server import PASSWORD
from tests.smart.intake.feeding import Feed


def enrol(api, **details):
    number = str(api("get", "/packs").json()["count"] + 100)
    api("post", "/packs", {"number": number})
    return api("post", "/patients", {"name": "Simulated patient", "pack": number} | details)


def test_a_login_needs_its_csrf_token_and_a_nurse_is_no_administrator(cast, api_as):
    nurse, colleague = cast.nurse("one"), cast.nurse("two")
    assert api_as(nurse, enforce_csrf_checks=True)("post", "/packs", {"number": "7"}).status_code == 403
    api = api_as(nurse)
    assert api("post", f"/caregivers/{nurse.id}/shift", {"on": False}).status_code == 200
    assert api("post", f"/caregivers/{colleague.id}/shift", {"on": False}).status_code == 403
    assert api("post", "/caregivers", {"username": "x", "password": PASSWORD, "name": "X"}).status_code == 403
    assert api("patch", "/settings", {"answer_s": 10}).status_code == 403


def test_a_pack_is_free_again_after_discharge_and_the_record_stays(api):
    api("post", "/packs", {"number": "007", "tag": "T1"})
    first = api("post", "/patients", {"name": "Zoë <b>", "pack": "007", "esi": 3}).json()
    assert (first["pack"], first["heart_rate"], first["tag_state"]) == ("007", None, "lost")
    assert api("post", "/patients", {"name": "Second", "pack": "007"}).status_code == 409
    api("post", f"/patients/{first['id']}/discharge")
    second = api("post", "/patients", {"name": "Second", "pack": "007"}).json()
    assert [each["id"] for each in api("get", "/patients").json()["items"]] == [second["id"]]
    kept = api("get", f"/patients/{first['id']}").json()
    assert (kept["name"], kept["pack"]) == ("Zoë <b>", None)
    audited = api("get", f"/audit?subject=patient:{first['id']}").json()["items"]
    assert [(each["actor"], each["action"]) for each in audited] == [
        ("token:tests", "discharge"),
        ("token:tests", "enrol"),
    ]


def test_a_refused_swap_leaves_the_pack_on(api):
    one, other = enrol(api).json(), enrol(api).json()
    assert api("post", f"/patients/{one['id']}/swap-pack", {"pack": other["pack"]}).status_code == 409
    assert api("get", f"/patients/{one['id']}").json()["pack"] == one["pack"]


@pytest.mark.parametrize(
    ("details", "group", "high_bpm"),
    [
        ({}, None, 120),
        ({"age_years": 2}, "child", 170),
        ({"age": 0.5}, "child", 190),
        ({"age_group": "child"}, "child", 150),
        ({"birth_date": "2019-06-01"}, "child", 135),
        ({"birth_date": "1950-06-01", "sex": "F"}, "adult", 120),
    ],
)
def test_limits_follow_age(api, details, group, high_bpm):
    patient = enrol(api, **details).json()
    assert (patient["age_group"], patient["limits"]["rate_high_bpm"]) == (group, high_bpm)


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"esi": 9}, "esi"),
        ({"name": " "}, "name"),
        ({"name": "a\0b"}, "control"),
        ({"name": "\ud800"}, "name"),
        ({"birth_date": "2090-01-01"}, "future"),
        ({"pack": "nope"}, "no pack nope"),
        ({"complaint": "x" * 2_000_000}, "1 MB"),
    ],
    ids=range(7),
)
def test_a_bad_enrolment_names_its_cause_and_enrols_nobody(api, details, cause):
    response = enrol(api, **details)
    assert 400 <= response.status_code < 500
    assert cause in response.json()["detail"]
    assert api("get", "/patients").json() == {"items": [], "count": 0}


def test_contradictory_limits_are_refused(api):
    patient = enrol(api).json()
    assert (
        "must rise" in api("put", f"/patients/{patient['id']}/limits", {"rate_low_bpm": 130}).json()["detail"]
    )
    assert "must rise" in api("patch", "/settings", {"adult_limits": {"rate_low_bpm": 130}}).json()["detail"]
    api("patch", "/settings", {"adult_limits": {"rate_low_bpm": 45}})
    api("patch", "/settings", {"answer_s": 20})
    assert api("get", f"/patients/{patient['id']}").json()["limits"]["rate_low_bpm"] == 45


@pytest.mark.parametrize(
    ("name", "offered"), [("analysis_detector", "asqrs"), ("analysis_rate_filter", "median")]
)
def test_an_unknown_part_of_the_analysis_is_refused_with_the_known_ones(api, name, offered):
    answer = api("patch", "/settings", {name: "best"})
    assert (answer.status_code, offered in answer.json()["detail"]) == (400, True)
    assert api("get", "/settings").json()[name] is None


def test_lists_are_paged(api):
    for number in range(5):
        api("post", "/packs", {"number": number})
    page = api("get", "/packs?limit=2&offset=3").json()
    assert ([pack["number"] for pack in page["items"]], page["count"]) == (["3", "4"], 5)
    assert api("get", "/packs?limit=1001").status_code == 422


@pytest.mark.parametrize(
    "path", ["/patients/9", f"/patients/{10**30}/ecg", "/tags/x/track", "/alarms/9", "/nope"]
)
def test_what_does_not_exist_is_a_404_with_a_detail(api, path):
    response = api("get", path)
    assert (response.status_code, list(response.json())) == (404, ["detail"])


def test_one_tag_cannot_be_on_two_things(api):
    api("post", "/packs", {"number": "7", "tag": "T1"})
    caregiver = {"username": "one", "password": PASSWORD, "name": "One", "role": "nurse", "tag": "T1"}
    assert api("post", "/caregivers", caregiver).status_code == 409
    assert api("post", "/equipment", {"name": "Defibrillator", "tag": "T1"}).status_code == 409
    assert api("get", "/caregivers").json()["count"] == 0


def test_an_unknown_pack_is_shown_and_adopted_with_its_own_token(api):
    token = "a-token-of-its-own-making"
    assert recognise_pack(token, "12", "127.0.0.1") is None
    (unknown,) = api("get", "/unknown-packs").json()["items"]
    assert api("post", f"/unknown-packs/{unknown['id']}/adopt", {}).json()["number"] == "12"
    assert recognise_pack(token, "", "127.0.0.1").number == "12"


def test_ecg_reads_back_with_missing_samples_as_null(cast, api):
    pack = cast.pack()
    patient, feed = cast.patient(pack=pack), Feed(cast, pack)
    feed.send(0, ecg={"fs": 128.5, "mv": [0.125, None, -1.0]})
    segments = api("get", f"/patients/{patient.id}/ecg?start=0&end=1e12").json()["segments"]
    assert segments == [{"t": feed.t0_s, "fs": 128.5, "mv": [0.125, None, -1.0]}]


def test_the_openapi_page_loads_nothing_from_another_host(client):
    page = client.get("/api/v1/docs").content.decode()
    assert "swagger-ui-bundle.js" in page
    assert "//" not in "".join(re.findall(r'(?:src|href)="([^"]*)"', page))
