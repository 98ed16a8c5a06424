import itertools
import json
import re

import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import URLResolver, get_resolver

from smart.access import viewing
from smart.api.root import api as ninja_api
from smart.care import caregivers
from smart.core.changes import audit
from smart.core.models import AuditEntry
from tests.server import PASSWORD
from tracking.models import Site

# Anything that is in none of these lists must be refused to a technician, and open to the clinical roles.
PUBLIC = (
    r"GET /(healthz|login/|join/.*|m/(manifest.json|worker.js|offline/)|welcome/1/|pack/)|POST /api/v1/pair"
)
TOKENS_ONLY = r"GET /metrics"
ADMINISTRATORS = r"""
    (POST|PATCH)\ /api/v1/caregivers(/\d+(/password|/shift)?)? | \w+\ /api/v1/(tokens|tokens/.*|links/.*)
    | GET\ /api/v1/audit
    | (PUT|PATCH|DELETE)\ /api/v1/(site|site/image|settings) | DELETE\ /api/v1/(patients|packs|parts)/\d+
    | POST\ /api/v1/(packs/\d+/token|tags/\d+/tracker(-apps)?|imports/staff.*)
"""
TECHNICIANS = r"""
    GET\ /(map/|field/|m/|setup/.*|welcome/|p/\d+|pack/|logout/)?
    | \w+\ /api/v1/(me|packs|pack-runs|unknown-packs|pairings|tags|detectors|equipment|overruled)(/.*)?
    | \w+\ /api/v1/alarms(/.*)? | POST\ /api/v1/imports/(packs|equipment).*
    | GET\ /api/v1/(caregivers|site|site/image|settings|parts|disk|links|trends|triage-protocols)
    | \w+\ /api/v1/patients/\d+/(ecg|pleth|overruled|swap-pack|place)
"""
BODIES = {
    "username": "someone", "password": PASSWORD, "current": "x", "name": "X", "on": True,
    "enabled": False, "zone": "hall",
}  # fmt: skip


def pages(patterns, prefix=""):
    for each in patterns:
        route = prefix + str(each.pattern)
        if isinstance(each, URLResolver):
            yield from () if route == "api/v1/" else pages(each.url_patterns, route)
        elif not route.startswith("^"):
            yield "GET", "/" + re.sub(r"<[^>]+>", "1", route), None


def calls():
    schema = ninja_api.get_openapi_schema()
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            named = (
                operation.get("requestBody", {})
                .get("content", {})
                .get("application/json", {})
                .get("schema", {})
            )
            needed = schema["components"]["schemas"].get(named.get("$ref", "").rpartition("/")[2], {})
            body = {name: BODIES.get(name, len(path)) for name in needed.get("required", ())}
            path = path.replace("links/{kind}", "links/webhook")
            for kind in ("staff", "patients", "packs") if "{kind}" in path else ("",):
                yield (
                    method.upper(),
                    re.sub(r"{\w+}", "99", path.replace("{kind}", kind).replace("{table}", "alarms")),
                    body,
                )


def matches(pattern, route):
    return bool(re.fullmatch(pattern, route, 0 if pattern.startswith("GET /") else re.VERBOSE))


def is_refused(client, method, path, body):
    answer = client.generic(method, path, json.dumps(body), content_type="application/json")
    assert answer.status_code < 500, path
    needs_a_caregiver = answer.status_code == 403 and b"Only a caregiver" in answer.content
    return (answer.status_code in (401, 403) and not needs_a_caregiver) or answer.get(
        "Location", ""
    ).startswith("/login/")


@pytest.mark.parametrize(
    "who", ["stranger", "pack", "technician", "nurse", "paramedic", "physician", "administrator", "token"]
)
def test_every_route_admits_only_those_it_should(cast, api, who):
    client = Client()
    if who == "token":
        client = api.client
    elif who == "pack":
        client = Client(
            headers={"Authorization": f"Bearer {api('post', '/packs', {'number': '7'}).json()['token']}"}
        )
    elif who != "stranger":
        caregiver = cast.nurse("one", role="technician" if who == "administrator" else who)
        caregivers.update_caregiver(caregiver.id, {"administrator": who == "administrator"}, actor="test")
    routes, wrong = [*pages(get_resolver().url_patterns), *calls()], []
    assert len(routes) > 130
    for method, path, body in routes:
        route = f"{method} {path}"
        if who not in ("stranger", "pack", "token"):
            client = Client()
            client.force_login(caregiver.user)
        if matches(PUBLIC, route):
            allowed = True
        elif path == "/logout/":
            continue
        elif who == "token":
            allowed = path.startswith(("/api/", "/fhir/")) or matches(TOKENS_ONLY, route)
        elif who in ("stranger", "pack") or matches(TOKENS_ONLY, route):
            allowed = False
        elif matches(ADMINISTRATORS, route):
            allowed = who == "administrator"
        else:
            allowed = who != "technician" or matches(TECHNICIANS, route)
        if path != "/healthz" and is_refused(client, method, path, body) == allowed:
            wrong.append(route)
    assert not wrong, wrong


def test_a_technician_takes_a_fault_but_not_a_condition_that_has_not_rung_them(cast, api_as):
    cast.nurse("nurse")
    technician, patient = api_as(cast.nurse("mender", role="technician")), cast.patient()
    fault, low, arrest = (cast.raise_alarm(patient, kind) for kind in ("leads_off", "spo2_low", "vfib"))
    assert technician("post", f"/alarms/{fault.id}/respond").status_code == 200
    assert technician("post", f"/alarms/{low.id}/respond").status_code == 403
    assert technician("post", f"/alarms/{low.id}/close", {}).status_code == 403
    cast.wait(11)
    assert technician("post", f"/alarms/{arrest.id}/respond").status_code == 200


def log_in(client, password, username="nurse", address="10.0.0.5"):
    return client.post(
        "/login/", {"username": username, "password": password}, REMOTE_ADDR=address
    ).status_code


def test_guessing_is_slowed_and_locks_out_neither_the_nurses_browser_nor_her_other_address(cast, redis):
    cast.nurse("nurse")
    own, stranger = Client(), Client()
    assert log_in(own, PASSWORD) == 302
    own.post("/logout/")
    assert [log_in(stranger, "guess") for _ in range(7)] == [200] * 5 + [429] * 2
    assert log_in(stranger, PASSWORD) == 429
    assert log_in(own, PASSWORD) == 302
    assert log_in(Client(), PASSWORD, address="10.0.0.6") == 302
    assert all(0 < redis.ttl(key) <= 60 for key in redis.keys("tries:*"))
    assert AuditEntry.objects.filter(action="fail_to_log_in").count() == 5


def test_guessing_across_usernames_is_slowed_and_a_shift_change_is_not(cast):
    cast.nurse("nurse")
    assert {log_in(Client(), PASSWORD) for _ in range(40)} == {302}
    assert [log_in(Client(), "guess", f"user{n}") for n in range(31)][-2:] == [200, 429]
    assert not AuditEntry.objects.filter(subject__startswith="user:user").exists()


def test_pages_forbid_inline_code_and_other_hosts_but_the_sites_tiles(cast, api_as):
    client = api_as(cast.nurse("nurse")).client
    policy = client.get("/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert not re.search("unsafe|http|\\*", policy)
    Site.objects.update(tiles={"url": "https://{s}.tiles.example/{z}/{x}/{y}.png", "attribution": ""})
    assert re.search(
        "img-src [^;]*https://a.tiles.example[ ;]",
        client.get("/map/").headers["Content-Security-Policy"] + ";",
    )


def test_the_audit_log_has_one_entry_for_a_run_of_views(cast, api, api_as):
    nurse, patient = api_as(cast.nurse("nurse")), cast.patient()
    for path in (
        f"/patients/{patient.id}",
        f"/patients/{patient.id}/notes",
        "/patients/999",
        "/patients",
        "/tags",
    ):
        nurse("get", path)
    viewing.sweep(cast.now_s)
    entries = api("get", "/audit", {"actor": "nurse", "action": "view", "people": True}).json()["items"]
    assert [each["subject"] for each in entries] == ["patients", f"patient:{patient.id}"]


def test_a_view_is_listed_by_its_time_though_it_was_written_late(cast, api):
    viewing.note_view("ann", "patient:7")
    cast.now_s += 0.2
    audit("ann", "erase", "patient:7")
    viewing.sweep(cast.now_s)
    entries = api("get", "/audit", {"subject": "patient:7"}).json()["items"]
    assert [each["action"] for each in entries] == ["erase", "view"]


def test_a_subjects_entries_are_narrowed_without_reading_anybody_elses(api):
    for actor, action, subject in itertools.product(("ann", "bo"), ("view", "export"), ("pack:1", "pack:2")):
        audit(actor, action, subject)
    wanted = {"subject": "pack:1", "actor": "ann", "action": "view"}
    with CaptureQueriesContext(connection) as queries:
        (entry,) = api("get", "/audit", wanted).json()["items"]
    assert wanted.items() <= entry.items()
    if connection.vendor == "sqlite":
        plan = connection.cursor().execute(f"EXPLAIN QUERY PLAN {queries[-1]['sql']}").fetchall()
        assert "(subject=?)" in str(plan)
