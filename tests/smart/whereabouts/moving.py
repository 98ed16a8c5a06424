"""Moves people as the server's own parts would."""

from smart.care import patients
from smart.whereabouts import actions as whereabouts
from tests.tracking.ward import place
from tracking import actions as tracking


def pass_time(cast, seconds):
    cast.now_s += seconds
    tracking.sweep(cast.now_s)
    tracking.sweep(cast.now_s)
    whereabouts.sweep(cast.now_s)


def hear(cast, tag_id, zone, state="moving"):
    place(tag_id, zone, cast.now_s, state)
    whereabouts.sweep(cast.now_s)


def enrol(pack=None):
    return patients.enrol({"name": "Sim Patient"}, pack and pack.number, actor="test").id


def say(api, patient_id, zone, **more):
    answer = api("post", f"/patients/{patient_id}/place", {"zone": zone} | more)
    assert answer.status_code == 200, answer.json()
    return answer.json()


def where(api, patient_id):
    return api("get", f"/patients/{patient_id}").json()


def track(api, patient_id, start_s):
    """Each place, with its times in seconds from `start_s`."""
    return [
        (each["zone"], each["source"], each["entered"] - start_s, each["left"] and each["left"] - start_s)
        for each in api("get", f"/patients/{patient_id}/track").json()["items"]
    ]


def edit_plan(api, zone_id, **changes):
    site = api("get", "/site").json()
    next(zone for zone in site["zones"] if zone["id"] == zone_id).update(changes)
    assert api("put", "/site", site).status_code == 200
