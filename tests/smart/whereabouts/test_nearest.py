import pytest

from tests.smart.whereabouts.moving import enrol, hear, pass_time, say
from tracking.equipment_kinds import kind_of


def add(api, name, **more):
    return api("post", "/equipment", {"name": name} | more).json()


def nearest(api, query="zone=waiting"):
    answer = api("get", f"/equipment/nearest?{query}").json()
    name = answer["equipment"] and answer["equipment"]["name"]
    return name, answer["distance_m"], [each["name"] for each in answer["may_be_nearer"]]


@pytest.mark.parametrize(
    "typed", ["AED", "a.e.d.", "Defib", "Defibrillators", "Automated external defibrillator", "AED (child)"]
)
def test_every_usual_word_for_a_defibrillator_finds_it(cast, api, typed):
    assert add(api, "One", kind=typed, zone="hall")["defibrillator"]
    assert nearest(api) == nearest(api, "zone=waiting&kind=aed") == ("One", 8, [])


@pytest.mark.parametrize("typed", ["paediatric trolley", "AED pads", "defibrillator trainer", "oxygen"])
def test_what_only_sounds_like_one_is_none(typed):
    assert kind_of(typed) != "defibrillator"


def test_the_nearest_is_free_and_has_not_been_carried_off(cast, api):
    pieces = {zone: add(api, zone, tag=zone) for zone in ("waiting", "hall", "triage", "foyer")}
    hear(cast, "waiting", "waiting")
    pass_time(cast, 60)
    for zone in ("hall", "triage", "foyer"):
        hear(cast, zone, zone)
    api("patch", f"/equipment/{pieces['hall']['id']}", {"in_use": True})
    assert nearest(api) == ("triage", 16, ["waiting"])
    api("delete", f"/equipment/{pieces['triage']['id']}")
    assert nearest(api) == ("foyer", 24, ["waiting"])
    assert nearest(api, "zone=waiting&kind=wheelchair") == (None, None, [])


def test_one_whose_tag_has_slept_on_its_wall_for_a_week_is_still_there(cast, api):
    add(api, "Near", tag="E1"), add(api, "Far", zone="foyer")
    hear(cast, "E1", "hall", "sleepy")
    pass_time(cast, 7 * 86_400)
    assert api("get", "/tags/E1").json()["state"] == "lost"
    assert nearest(api) == ("Near", 8, [])
    hear(cast, "E1", "hall")
    pass_time(cast, 60)
    assert nearest(api) == ("Far", 24, ["Near"])


def test_one_with_no_tag_is_named_and_counts_from_where_it_is_kept(cast, api):
    path = f"/equipment/{add(api, 'Untagged')['id']}"
    assert nearest(api) == ("Untagged", None, [])
    add(api, "Far", zone="foyer")
    assert nearest(api) == ("Far", 24, ["Untagged"])
    assert api("patch", path, {"zone": "hall"}).json()["place"]["zone"] == "hall"
    assert nearest(api) == ("Untagged", 8, [])
    assert api("patch", path, {"zone": "triage", "was": {"zone": None}}).status_code == 409
    assert api("patch", path, {"zone": None}).json()["place"] is None


def test_it_is_measured_from_the_patients_place_however_that_is_known(cast, api):
    add(api, "West", zone="waiting"), add(api, "East", zone="foyer")
    paper, worn = enrol(), enrol(cast.pack())
    say(api, paper, "triage"), say(api, worn, "foyer")
    assert nearest(api, f"patient={paper}") == ("East", 8, [])
    assert nearest(api, "tag=T1") == ("East", 0, [])


def test_a_replay_shows_it_on_its_wall_for_as_long_as_the_map_did(cast, api):
    add(api, "Wall", tag="E1")
    hear(cast, "E1", "hall", "sleepy")
    pass_time(cast, 86_400)
    woke_s = cast.now_s
    hear(cast, "E1", "foyer")
    pass_time(cast, 10)
    [piece] = api("get", f"/review/replay?start={woke_s - 60}&end={cast.now_s}").json()["people"]
    assert piece["track"] == [[woke_s - 60, woke_s, "hall"], [woke_s, cast.now_s, "foyer"]]


def test_where_it_is_kept_comes_back_with_a_floor_plan_that_was_set_aside(cast, api):
    add(api, "Wall", zone="hall")
    api("post", "/incident", {"name": "Fire", "plan": "set_aside"})
    add(api, "Bag", zone="red")
    assert nearest(api, "zone=red") == ("Bag", 0, ["Wall"])
    api("post", "/incident/end", {})
    assert nearest(api) == ("Wall", 8, ["Bag"])
    api("post", "/incident", {"name": "Flood", "plan": "set_aside"})
    assert nearest(api, "zone=red")[1] is None
