import io

import pytest
from PIL import Image

from tests.smart.care.test_outdoors import ORIGIN, RED, fix, load
from tests.smart.whereabouts.moving import edit_plan, enrol, pass_time, where
from tracking import geo
from tracking.models import Site

STATION_M = 20_000


def test_a_replay_has_the_plan_and_the_picture_as_they_were(cast, api, django_capture_on_commit_callbacks):
    def upload(colour):
        picture = io.BytesIO()
        Image.new("RGB", (4, 2), colour).save(picture, "PNG")
        with django_capture_on_commit_callbacks(execute=True):
            api.client.put("/api/v1/site/image", picture.getvalue(), content_type="image/png")
        return picture.getvalue()

    first, start_s = upload("white"), cast.now_s + 1
    pass_time(cast, 100)
    edit_plan(api, "hall", name="Corridor")
    pass_time(cast, 100)
    upload("grey")

    def plans(until_s):
        return api("get", f"/review/replay?start={start_s}&end={start_s + until_s}").json()["plans"]

    def hall(version):
        return next(zone["name"] for zone in version["plan"]["zones"] if zone["id"] == "hall")

    assert [hall(each) for each in plans(50)] == ["Hallway"]
    assert [(each["since"] - start_s, hall(each)) for each in plans(150)] == [
        (-1, "Hallway"),
        (99, "Corridor"),
    ]
    assert api.client.get(plans(50)[0]["plan"]["image"]["url"]).content == first
    assert api("get", "/site/image").content != first


@pytest.fixture
def far_origin(cast, api):
    """An incident whose first fix came from a phone at the station."""
    api("post", "/incident", {"name": "Crash", "plan": "set_aside"})
    pass_time(cast, 1)
    api("post", "/tags/car/adopt")
    assert fix(cast, "car", STATION_M, 0) == 1
    pass_time(cast, 1)
    assert metres_to_origin() == pytest.approx(STATION_M, abs=1)


def metres_to_origin():
    return geo.distance_m(ORIGIN, Site.objects.get().origin)


def test_an_origin_that_was_guessed_far_away_moves_to_the_casualties(cast, api, far_origin):
    patient, start_s = enrol(cast.pack()), cast.now_s
    fix(cast, "T1", 30, 0)
    pass_time(cast, 5)
    assert metres_to_origin() == pytest.approx(30, abs=1)
    assert where(api, patient)["place"].items() >= {"x": 0, "y": 0, "source": "gps"}.items()
    fix(cast, "car", STATION_M, 10)
    pass_time(cast, 5)
    assert metres_to_origin() == pytest.approx(30, abs=1)
    person, *_ = api("get", f"/review/replay?start={start_s}&end={cast.now_s}").json()["people"]
    assert [(at_s - start_s, round(x, -3)) for at_s, x, _ in person["points"]] == [(0, -STATION_M), (5, 0)]


def test_the_first_area_that_is_placed_brings_the_origin_and_then_holds_it(cast, api, far_origin):
    api("post", "/incident/areas/red/place", ORIGIN._asdict())
    assert metres_to_origin() == 0
    enrol(cast.pack())
    fix(cast, "T1", STATION_M, 0)
    pass_time(cast, 5)
    assert metres_to_origin() == 0


def test_gps_puts_a_patient_in_the_bay_and_not_in_the_area_around_it(cast, api):
    load(RED, {"id": "tent", "polygon": [[2, 2], [6, 2], [6, 6], [2, 6]]})
    patient, names = enrol(cast.pack()), []
    for x, y in ((15, 15), (4, 4), (7, 7), (15, 15), (50, 50)):
        pass_time(cast, 5)
        fix(cast, "T1", x, y)
        names.append(where(api, patient)["place"]["name"])
    assert names == ["Red area", "tent", "tent", "Red area", "57 m NE of Red area"]
