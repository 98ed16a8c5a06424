from django.test import Client

from smart.packs.actions import recognise_pack


def pair(code, address="10.0.0.5"):
    return Client().post("/api/v1/pair", {"code": code}, content_type="application/json", REMOTE_ADDR=address)


def test_a_code_works_once_and_only_an_administrator_replaces_a_pack(cast, api, api_as):
    nurse = api_as(cast.nurse("nurse"))
    code = nurse("post", "/pairings", {"number": "007"}).json()["code"]
    token = pair(code.lower().replace("-", " ")).json()["token"]
    assert recognise_pack(token, "", "").number == "007"
    assert pair(code).status_code == 409
    assert nurse("post", "/pairings", {"number": "007"}).status_code == 403
    assert pair(api("post", "/pairings", {"number": "007"}).json()["code"]).json()["number"] == "007"
    assert recognise_pack(token, "", "") is None


def test_guessing_codes_is_slowed_for_that_address_alone(api):
    code = api("post", "/pairings", {"number": "7"}).json()["code"]
    assert [pair("AAAA-AAAA").status_code for _ in range(11)][-2:] == [409, 429]
    assert (pair(code).status_code, pair(code, "10.0.0.6").status_code) == (429, 200)
