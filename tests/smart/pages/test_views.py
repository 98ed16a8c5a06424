import re

import pytest
from django.contrib.staticfiles import finders
from django.test import Client

from smart.care.caregivers import add_caregiver

pytestmark = pytest.mark.django_db

PAGES = ["/", "/map/", "/m/", "/field/", "/review/", "/setup/", "/setup/plan/", "/setup/import/"]
PASSWORD = "a quiet night shift"


def hire(username="nurse", name="Test Nurse", **extra):
    return add_caregiver(username=username, password=PASSWORD, name=name, role="nurse", actor="test", **extra)


@pytest.fixture
def nurse(client):
    client.force_login(hire().user)
    return client


@pytest.mark.parametrize("path", PAGES)
def test_a_stranger_logs_in_and_comes_back_to_the_page(client, path):
    hire()
    form = client.get(path, follow=True)
    assert form.redirect_chain == [(f"/login/?next={path}", 302)]
    assert f'name="next" value="{path}"' in form.text
    assert client.post("/login/", {"username": "nurse", "password": PASSWORD, "next": path}).url == path
    assert client.get(path).status_code == 200


def test_a_wrong_password_is_explained(client):
    hire()
    answer = client.post("/login/", {"username": "nurse", "password": "wrong"})
    assert "correct username and password" in answer.text
    assert client.get("/").status_code == 302


def test_the_login_page_says_how_to_make_the_first_administrator(client):
    hire()
    assert "no administrator yet" in client.get("/login/").text
    hire("chief", administrator=True)
    assert "no administrator yet" not in client.get("/login/").text


def test_logging_out_ends_the_login(nurse):
    assert nurse.post("/logout/").url == "/login/"
    assert nurse.get("/").status_code == 302


def test_only_an_administrator_is_offered_the_caregiver_form(nurse):
    chief = Client()
    chief.force_login(hire("chief", administrator=True).user)
    assert "Add a person" in chief.get("/setup/").text
    assert "Add a person" not in nurse.get("/setup/").text


@pytest.mark.parametrize("demo", [True, False])
@pytest.mark.parametrize("path", [*PAGES, "/login/"])
def test_only_a_demo_says_that_its_patients_are_simulated(nurse, settings, path, demo):
    settings.SMART_DEMO = demo
    assert ("simulated" in nurse.get(path).text.lower()) == demo


def test_a_caregivers_name_stays_text(client):
    client.force_login(hire(name="<i>Jo</i>").user)
    assert "&lt;i&gt;Jo" in client.get("/").text


@pytest.mark.parametrize("path", [*PAGES, "/login/"])
def test_a_page_has_nothing_inline_and_only_files_that_we_serve(nurse, path):
    html = nurse.get(path).text
    assert not re.findall(r"<script(?![^>]* src=)|<style|\sstyle=|\son[a-z]+=", html)
    files = re.findall(r'(?:src|<link[^>]* href)="([^"]+)"', html)
    assert files
    assert [
        url for url in set(files) - {"/m/manifest.json"} if not finders.find(url.removeprefix("/static/"))
    ] == []
