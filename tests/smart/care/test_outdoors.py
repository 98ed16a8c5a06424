import json
import math

import pytest
from django.test import Client
from hypothesis import given
from hypothesis import strategies as st

from smart.api import osmand
from smart.care import caregivers, positions
from smart.care.packs import add_pack
from tests.smart.intake.feeding import Feed
from tracking import actions as tracking
from tracking import geo
from tracking.fixes import Fix, record_fixes
from tracking.geo import LatLon
from tracking.models import Site, Tag
from tracking.site_file import parse_site

ORIGIN = LatLon(-36.83, -73.05)
RED = {"id": "red", "name": "Red area", "polygon": [[0, 0], [20, 0], [20, 20], [0, 20]], "colour": "red"}
SKETCH = {"id": "green", "polygon": [[30, 0], [50, 0], [50, 20], [30, 20]], "sketch": True}


def load(*zones, **more):
    site = {"name": "Incident", "outdoors": True, "origin": ORIGIN._asdict(), "zones": zones} | more
    tracking.load_site(parse_site(json.dumps(site).encode()), actor="test")


def fix(cast, tag, x, y, accuracy_m=5.0, age_s=0.0):
    point = geo.to_degrees(ORIGIN, x, y)
    return record_fixes([Fix(tag, point, cast.now_s - age_s, accuracy_m)], cast.now_s)


def test_a_degree_has_its_published_length():
    assert geo.to_metres(LatLon(45, 10), LatLon(46, 11)) == pytest.approx((78_847, 111_132), abs=1)


@given(st.floats(-80, 80), st.floats(-180, 180), st.floats(-5000, 5000), st.floats(-5000, 5000))
def test_metres_come_back_from_degrees_even_across_the_date_line(lat, lon, x, y):
    origin = LatLon(lat, lon)
    assert geo.to_metres(origin, geo.to_degrees(origin, x, y)) == pytest.approx((x, y), abs=1e-3)


def test_fixes_make_the_same_tags_and_tracks_as_sightings(cast, api):
    load(RED, SKETCH)
    tag, seen = cast.pack().tag_id, []
    for x in (10, 23, 27, 40):
        cast.now_s += 10
        fix(cast, tag, x, 10)
        shown = api("get", f"/tags/{tag}").json()
        seen.append((shown["x"], shown["zone"], shown["state"]))
    assert seen == [(10, "red", "moving"), (23, "red", "moving"), (27, None, "moving"), (40, None, "moving")]
    tracking.sweep(cast.now_s + 91)
    assert api("get", f"/tags/{tag}").json()["state"] == "lost"
    stays = api("get", f"/tags/{tag}/track").json()["items"]
    assert [(stay["zone"], stay["left"] - stay["entered"]) for stay in stays] == [("red", 20), (None, 10)]


def test_vague_old_and_overtaken_fixes_move_nobody(cast):
    load(RED)
    tag = cast.pack().tag_id
    assert fix(cast, tag, 10, 10) == 1
    assert [fix(cast, tag, 90, 90, **bad) for bad in ({"accuracy_m": 500}, {"age_s": 200}, {"age_s": 5})] == [
        0
    ] * 3
    assert Tag.objects.get(pk=tag).zone_id == "red"


def test_gps_says_nothing_about_a_floor_plan_with_no_origin_or_a_tag_that_a_detector_hears(cast):
    tag = cast.pack().tag_id
    assert fix(cast, tag, 1, 1) == 0
    load(RED)
    cast.place(tag, "red")
    assert fix(cast, tag, 90, 90) == 0


def test_with_no_zones_the_first_fix_is_the_origin_and_the_nearest_caregiver_is_called(cast, api_as):
    load(origin=None)
    far, near, patient = cast.nurse("far"), cast.nurse("near"), cast.patient(zone=None)
    Tag.objects.update(state="lost")
    for nurse, x in ((far, 0), (near, 200)):
        answer = api_as(nurse)("post", "/me/position", geo.to_degrees(ORIGIN, x, 0)._asdict())
        assert answer.json() == {"used": True}
    fix(cast, patient.wearings.get().pack.tag_id, 180, 30)
    assert Site.objects.get().origin == pytest.approx(ORIGIN)
    assert cast.ringing(cast.raise_alarm(patient, "spo2_low")) == ["near"]


def test_a_caregiver_without_a_tag_is_called_from_where_they_say_for_half_an_hour(cast, api, api_as):
    cast.nurse("tagged", "foyer")
    nurse = caregivers.update_caregiver(cast.nurse("untagged").id, {"tag": None}, actor="test")
    assert api_as(nurse)("post", "/me/place", {"zone": "attic"}).status_code == 400
    tag = api_as(nurse)("post", "/me/place", {"zone": "hall"}).json()
    assert (tag["zone"], tag["source"]) == ("hall", "stated")
    assert cast.ringing(cast.raise_alarm(cast.patient("waiting"), "spo2_low")) == ["untagged"]
    cast.now_s += 1801
    assert api("get", f"/tags/{tag['id']}").json()["zone"] is None


def test_a_pack_with_no_tag_is_placed_by_the_gps_in_its_frames(cast, api):
    load(RED)
    pack, _ = add_pack("G", None, actor="test")
    patient = api("post", "/patients", {"name": "Simulated casualty", "pack": "G"}).json()
    Feed(cast, pack).play(2, gps=geo.to_degrees(ORIGIN, 5, 5)._asdict())
    positions.sweep_pack_fixes(cast.now_s)
    assert api("get", f"/patients/{patient['id']}").json()["zone"] == "red"


def test_the_nearest_free_defibrillator_outdoors_is_by_the_straight_line(cast, api):
    load()
    for name, x in (("far", 100), ("near", 30), ("busy", 1)):
        piece = api("post", "/equipment", {"name": name, "tag": name}).json()
        fix(cast, name, x, 40)
    api("patch", f"/equipment/{piece['id']}", {"in_use": True, "name": "Busy one"})
    fix(cast, tag := cast.pack().tag_id, 0, 0)
    nearest = api("get", f"/equipment/nearest?tag={tag}").json()
    assert (nearest["equipment"]["name"], nearest["distance_m"]) == ("near", 50)


def test_tracker_apps_report_in_each_of_their_forms_to_a_secret_address(cast, api):
    load(RED)
    old_path, path = (api("post", "/tags/C9/tracker").json()["path"] for _ in range(2))
    app = Client(enforce_csrf_checks=True)
    forms = [
        lambda p: app.get(path, {"id": "x", "lat": p.lat, "lon": p.lon, "timestamp": cast.now_s * 1000}),
        lambda p: app.post(f"{path}/?deviceid=x&location={p.lat},{p.lon}&hdop=4"),
        lambda p: app.post(path, f"lat={p.lat}&lon={p.lon}", "application/x-www-form-urlencoded"),
        lambda p: app.post(
            path, {"location": {"coords": {"latitude": p.lat, "longitude": p.lon}}}, "application/json"
        ),
    ]
    for x, send in enumerate(forms, 1):
        cast.now_s += 5
        assert send(geo.to_degrees(ORIGIN, 10 * x, 0)).status_code == 200
        assert api("get", "/tags/C9").json()["x"] == 10 * x
    for no_fix in ("lat=0&lon=0", "id=x", "lat=1&lon=1&valid=false"):
        assert app.get(f"{path}?{no_fix}").status_code == 200
    assert app.get(f"{path}?lat=nan&lon=1").content == b"lat must be a number from -90 to 90."
    assert app.get(f"{old_path}?lat=1&lon=1").status_code == 404
    assert api("get", "/tags/C9").json()["x"] == 40


@pytest.mark.parametrize(
    "written", ["1769860800", "1769860800000", "2026-01-31T12:00:00.000Z", "2026-01-31 12:00:00"]
)
def test_each_spelling_of_a_trackers_time_is_the_same_moment(written):
    assert osmand.read_fix("T", {"lat": "1", "lon": "2", "timestamp": written}, 0).at_s == 1769860800


@given(
    st.dictionaries(st.sampled_from(["lat", "lon", "location", "timestamp", "hdop"]), st.text() | st.floats())
)
def test_any_report_is_a_finite_fix_no_fix_or_a_named_fault(report):
    try:
        found = osmand.read_fix("T", {"lat": "1", "lon": "2"} | report, 0)
    except ValueError as error:
        assert " must be " in str(error)
    else:
        assert found is None or all(map(math.isfinite, (*found.point, found.at_s)))
