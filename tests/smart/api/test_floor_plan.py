import io

import pytest
from PIL import Image

from smart.whereabouts.plans import present_plan
from tests.server import SITE


def picture(size=(400, 100), kind="PNG", **options):
    Image.new("L", size).save(saved := io.BytesIO(), kind, **options)
    return saved.getvalue()


def test_an_exported_site_imports_as_it_was_and_a_door_makes_neighbours(api):
    more = {
        "doors": [{"between": ["waiting", "foyer"], "x": 1, "y": 2}],
        "origin": {"lat": 1.5, "lon": -2.5},
        "tiles": {"url": "http://127.0.0.1:9/{z}/{x}/{y}.png"},
    }
    assert api("put", "/site", SITE | more).status_code == 200
    exported = api("get", "/site").json()
    api("put", "/site", SITE)
    api("put", "/site", exported)
    assert api("get", "/site").json() == exported
    assert [zone["neighbours"] for zone in exported["zones"] if zone["id"] == "foyer"] == [
        ["triage", "waiting"]
    ]


def test_only_an_administrator_who_has_seen_the_latest_site_changes_it(cast, api, api_as):
    revision = present_plan()["revision"]
    assert api_as(cast.nurse("one"))("put", "/site", SITE).status_code == 403
    assert [api("put", f"/site?revision={revision}", SITE).status_code for _ in range(2)] == [200, 409]


def test_a_picture_starts_across_the_zones_and_its_successor_keeps_its_place(api):
    api("put", "/site/image", picture())
    image = present_plan()["image"]
    assert (image["width_m"], image["height_m"]) == (32, 8)
    assert api("get", "/site/image").content == picture()
    api("patch", "/site/image", {"x": 3, "y": 4, "width_m": 10})
    (turned := Image.Exif())[0x0112] = 6
    api("put", "/site/image", picture(kind="JPEG", exif=turned))
    assert present_plan()["image"] | {"url": ""} == {"url": "", "x": 3, "y": 4, "width_m": 10, "height_m": 40}
    assert present_plan()["image"]["url"] != image["url"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"<svg onload='alert(1)'/>", "not a PNG"),
        (lambda: picture()[:60], "damaged"),
        (lambda: picture((8000, 7000)), "million pixels"),
        (lambda: bytes(21 * 2**20), "20 MiB"),
    ],
)
def test_a_bad_picture_is_refused_with_its_cause(api, make, cause):
    assert cause in api("put", "/site/image", make()).json()["detail"]


def test_a_site_in_which_everywhere_is_next_to_everywhere_is_stored_in_few_queries(
    api, django_assert_max_num_queries
):
    square = [[0, 0], [1, 0], [1, 1], [0, 1]]
    zones = [
        {"id": f"z{n}", "polygon": square, "neighbours": [f"z{m}" for m in range(n)]} for n in range(150)
    ]
    with django_assert_max_num_queries(50):
        assert api("put", "/site", {"name": "Hall", "zones": zones}).status_code == 200
    assert {len(zone["neighbours"]) for zone in api("get", "/site").json()["zones"]} == {149}
