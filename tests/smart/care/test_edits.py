"""Two people who edit one record: each change stands, and a true conflict saves nothing."""

import random

import pytest

from smart.core.models import AuditEntry

# The path, and two fields: each with its present value and two new ones.
RECORDS = {
    "details": ("/patients/{patient}", ("esi", None, 2, 3), ("name", "Simulated patient", "Sim A", "Sim B")),
    "limits": (
        "/patients/{patient}/limits",
        ("rate_low_bpm", None, 45, 48),
        ("spo2_low_percent", None, 88, 85),
    ),
    "rules": (
        "/settings",
        ("answer_s", 30, 40, 50),
        ("clinical_roles", ["paramedic", "nurse", "physician"], ["nurse"], ["physician"]),
    ),
    "staff": (
        "/caregivers/{nurse}",
        ("role", "nurse", "physician", "paramedic"),
        ("name", "Ann", "Sim A", "Sim B"),
    ),
    "equipment": (
        "/equipment/{piece}",
        ("kind", "oxygen", "stretcher", "wheelchair"),
        ("tag", None, "E1", "E2"),
    ),
}


@pytest.fixture
def ids(cast, api):
    piece = api("post", "/equipment", {"name": "Trolley", "kind": "oxygen"}).json()
    return {"patient": cast.patient().id, "nurse": cast.nurse("ann").id, "piece": piece["id"]}


def change(api, path, name, old, new):
    return api("patch", path, {name: new, "was": {name: old}})


@pytest.mark.parametrize("record", RECORDS)
def test_changes_to_different_fields_both_stand_and_one_field_conflicts(api, ids, record):
    path, (name, old, theirs, yours), (other, other_old, other_new, _) = RECORDS[record]
    path = path.format(**ids)
    assert change(api, path, name, old, theirs).status_code == 200
    saved = change(api, path, other, other_old, other_new).json()
    saved = saved["own_limits"] if record == "limits" else saved
    assert (saved[name], saved[other]) == (theirs, other_new)

    entries = AuditEntry.objects.count()
    refused = change(api, path, name, old, yours)
    assert refused.status_code == 409
    assert refused.json()["conflicts"] == [{"field": name, "was": old, "now": theirs, "yours": yours}]
    assert AuditEntry.objects.count() == entries

    assert change(api, path, name, old, theirs).status_code == 200, "the same change is no conflict"
    assert api("patch", path, {name: yours}).status_code == 200, "nor is one without the old value"


def test_however_desks_interleave_no_unseen_value_is_overwritten(api, ids):
    chance, path = random.Random(17), f"/patients/{ids['patient']}"
    choices = {"esi": [None, 1, 2], "sex": [None, "female", "male"], "age_years": [None, 0.25, 40]}
    truth = dict.fromkeys(choices)
    desks = [dict(truth) for _ in range(3)]
    statuses = set()
    for _ in range(60):
        seen = chance.choice(desks)
        wanted = {name: chance.choice(choices[name]) for name in chance.sample(sorted(choices), 2)}
        status = api("patch", path, wanted | {"was": {name: seen[name] for name in wanted}}).status_code
        is_clash = any(truth[name] not in (seen[name], new) for name, new in wanted.items())
        assert status == (409 if is_clash else 200)
        statuses.add(status)
        truth |= {} if is_clash else wanted
        stored = api("get", path).json()
        seen |= {name: stored[name] for name in choices}
        assert seen == truth
    assert statuses == {200, 409}


def test_one_of_the_sites_limits_changes_alone_only_with_its_old_value(api):
    def limits_after(body):
        limits = api("patch", "/settings", body).json()["adult_limits"]
        return {name: value for name, value in limits.items() if value}

    limits_after({"adult_limits": {"rate_high_bpm": 125}})
    one = {"adult_limits": {"spo2_low_percent": 88}, "was": {"adult_limits": {"spo2_low_percent": None}}}
    assert limits_after(one) == {"rate_high_bpm": 125, "spo2_low_percent": 88}
    late = api("patch", "/settings", one | {"adult_limits": {"spo2_low_percent": 85}}).json()
    assert late["present"] == {"adult_limits.spo2_low_percent": 88}
    assert limits_after({"adult_limits": {"rate_low_bpm": 45}}) == {"rate_low_bpm": 45}


def test_a_links_setting_changes_without_switching_it_and_its_password_is_never_told(api):
    api("patch", "/links/espresense", {"enabled": False, "settings": {"port": 1, "password": "hush-hush"}})
    port = {"settings": {"port": 2}, "was": {"settings": {"port": 1}}}
    saved = api("patch", "/links/espresense", port).json()
    assert (saved["enabled"], saved["settings"]["port"]) == (False, 2)
    assert api("patch", "/links/espresense", port | {"settings": {"port": 3}}).status_code == 409
    probe = {"settings": {"password": "x"}, "was": {"settings": {"password": ""}}}
    assert "hush" not in api("patch", "/links/espresense", probe).text + api("get", "/audit").text


def test_a_tag_is_not_taken_from_a_holder_that_the_caller_has_not_seen(cast, api):
    first, second = (api("post", "/packs", {"number": number}).json()["id"] for number in "AB")
    unheld = {"kind": "pack", "was": {"holder": None}}
    assert api("put", "/tags/X/holder", unheld | {"id": first}).status_code == 204
    assert api("put", "/tags/X/holder", unheld | {"id": second}).json()["present"] == {
        "holder": f"pack:{first}"
    }
    assert "given tag X meanwhile" in api("put", "/tags/Y/holder", unheld | {"id": first}).json()["detail"]
    assert api("delete", f"/tags/X/holder?was_holder=pack:{second}").status_code == 409
    assert change(api, "/packs/A", "tag", None, "Y").json()["present"] == {"tag": "X"}
    assert api("delete", "/tags/X/holder").status_code == 204


def test_a_status_is_not_set_over_one_that_the_caller_has_not_seen(api, ids):
    path = f"/patients/{ids['patient']}/status"
    api("post", path, {"status": "dead"})
    assert api("post", path, {"status": "expectant", "was": {"status": "monitored"}}).status_code == 409


def test_a_misspelt_old_value_is_refused_rather_than_passed_over(api, ids):
    refused = api("patch", f"/patients/{ids['patient']}", {"esi": 2, "was": {"ESI": 3}})
    assert (refused.status_code, "'ESI'" in refused.json()["detail"]) == (400, True)


def test_an_error_names_its_field_apart_from_its_words(api, ids):
    path = f"/patients/{ids['patient']}/limits"
    assert api("put", path, {"spo2_low_percent": 100}).json() == {
        "detail": "spo2_low_percent: Input should be less than or equal to 99",
        "fields": [{"field": "spo2_low_percent", "message": "must be at most 99"}],
    }
    assert api("patch", path, {"rate_high_bpm": 150}).json()["fields"][0]["field"] == "extreme_rate_high_bpm"


def test_a_shared_hospital_number_stops_only_a_caller_who_asked(cast, api):
    first = cast.patient(name="Sim First", record_number="mrn-1")
    asks = {"ask_if_number_shared": True}
    second = {"name": "Sim Second", "pack": cast.pack().number, "record_number": "MRN-1"}
    stopped = api("post", "/patients", second | asks)
    assert (stopped.status_code, stopped.json()["question"]) == (409, "shared_number")
    assert stopped.json()["detail"] == "Sim First is already enrolled with the hospital number MRN-1."
    path = f"/patients/{api('post', '/patients', second).json()['id']}"

    assert api("patch", path, {"esi": 2} | asks).status_code == 200
    assert api("patch", path, {"record_number": "mrn-1"} | asks).status_code == 409
    api("post", f"/patients/{first.id}/discharge")
    assert api("patch", path, {"record_number": "mrn-1"} | asks).status_code == 200
    assert api("post", f"/patients/{first.id}/readmit", asks).json()["question"] == "shared_number"
