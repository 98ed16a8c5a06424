import pytest

from smart.core.changes import audit

CHANGES = [
    (
        "patch",
        "/patients/{patient}",
        {"esi": 2, "name": "Sim B"},
        ["Name: from “Sim A” to “Sim B”", "ESI: from 3 to 2"],
    ),
    ("patch", "/patients/{patient}", {"age_years": 4 / 12}, ["Age: from 40 years to 4 months"]),
    ("patch", "/patients/{patient}", {"record_number": None}, ["Hospital number: from M1 to none"]),
    (
        "patch",
        "/patients/{patient}/limits",
        {"spo2_low_percent": 88},
        ["SpO₂: medium priority under: from the default to 88%"],
    ),
    ("post", "/patients/{patient}/status", {"status": "dead"}, ["Status: from monitored to dead"]),
    ("post", "/patients/{patient}/alarms-off", {"minutes": 5}, ["Until: from none to 15 Jan 2027 09:05:00"]),
    ("post", "/patients/{patient}/swap-pack", {"pack": "2"}, ["Pack: from 1 to 2"]),
    ("post", "/patients/{patient}/discharge", {}, ["Pack: from 1 to none"]),
    ("patch", "/packs/2", {"tag": "T1000"}, ["Location tag: from T2 to T1000"]),
    (
        "patch",
        "/caregivers/{nurse}",
        {"administrator": True},
        ["Person: Ann", "Administrator: from no to yes"],
    ),
    ("patch", "/equipment/{piece}", {"name": "Cart"}, ["Name: from “Trolley” to “Cart”", "Kind: oxygen"]),
    (
        "patch",
        "/settings",
        {"defer_s": 90},
        ["After Defer, ask the same person again in: from 60 seconds to 90 seconds"],
    ),
    (
        "patch",
        "/settings",
        {"adult_limits": {"rate_high_bpm": 125}},
        ["Heart rate: medium priority over: from the default to 125 a minute"],
    ),
    (
        "patch",
        "/links/espresense",
        {"settings": {"port": 1, "password": "hush"}},
        ["Switched on: no", "Port: from none to 1", "Password: set"],
    ),
    (
        "patch",
        "/links/webhook",
        {"settings": {"url": "https://a:b@pager.example/key"}},
        ["Switched on: no", "The gateway's address: from none to https://pager.example/…"],
    ),
]
RELEASED = [
    ("update_details", {"esi": None, "birth_date": "1961-03-04"}, ["ESI: none", "Age: born 4 Mar 1961"]),
    (
        "change_settings",
        {"adult_limits": {"rate_high_bpm": 125}},
        ["Heart rate: medium priority over: 125 a minute"],
    ),
    (
        "change_link",
        {"enabled": False, "changed": ["host"]},
        ["Switched on: no", "The receiver's address: set"],
    ),
    (
        "set_limits",
        {"before": {"irregular_alarm": False}, "after": {}},
        ["Alarm on an irregular rhythm: from no to the default"],
    ),
    (
        "correct_transport",
        {"before": {"vehicle": "A1"}, "after": {"vehicle": "A2"}},
        ["Vehicle: from “A1” to “A2”"],
    ),
    ("merge", {"kept": 1, "emptied": 2, "before": [{"name": "Sim A"}]}, ["Kept: 1", "Emptied: 2"]),
    ("close_alarm", {"outcome": True, "note": ""}, ["Outcome: true alarm"]),
    ("state_area", {"zone": "waiting"}, ["Place: Waiting area"]),
    # Erasing a visit empties its entries.
    ("swap_pack", {}, []),
]


def last_words(api):
    return api("get", "/audit?limit=1&time_zone=Europe/Paris").json()["items"][0]["words"]


@pytest.mark.parametrize(("method", "path", "body", "words"), CHANGES)
def test_a_change_is_told_with_its_old_value(cast, api, method, path, body, words):
    ids = {
        "patient": cast.patient(name="Sim A", esi=3, age_years=40, record_number="M1").id,
        "nurse": cast.nurse("ann").id,
        "piece": api("post", "/equipment", {"name": "Trolley", "kind": "oxygen"}).json()["id"],
    }
    cast.pack()
    assert api(method, path.format(**ids), body).status_code == 200
    assert last_words(api) == words


def test_entries_without_old_values_still_read(api):
    for action, detail, words in RELEASED:
        audit("ann", action, "link:hl7-out" if action == "change_link" else "patient:1", detail)
        assert last_words(api) == words
