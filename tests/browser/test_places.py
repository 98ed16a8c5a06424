import pytest
from playwright.sync_api import expect

from tests.browser.screens import REFUSAL, assert_accessible, button, roster_row
from tests.server import wait_until


def rename(page, old, new):
    page.get_by_label("Details of").select_option(label=old)
    page.get_by_label("Zone's name").fill(new)
    page.keyboard.press("Tab")


def zone_names(central):
    return {zone["id"]: zone["name"] for zone in central.get("/site")["zones"]}


def test_two_people_edit_the_plan_at_once_and_neither_loses_a_change(central, visit):
    original = central.get("/site")
    one, other = (visit(central, "/setup/plan/", "chief", tolerate=REFUSAL) for _ in range(2))
    try:
        rename(one, "Hallway", "Corridor"), rename(one, "Triage", "Front desk")
        rename(other, "Hallway", "Passage"), rename(other, "Foyer", "Porch")
        other.once("dialog", lambda leaving: leaving.accept())
        other.reload()
        expect(other.get_by_text("Your unsaved drawing is back")).to_be_visible()
        button(one, "Save the plan").click()
        expect(button(one, "Saved")).to_be_visible()

        button(other, "Save the plan").click()
        question = other.locator(".question")
        expect(question).to_contain_text("The name of Hallway was changed by someone else")
        expect(question).to_contain_text("Theirs: Corridor")
        expect(question).to_contain_text("Yours: Passage")
        assert_accessible(other)
        button(other, "Use yours").click()
        expect(button(other, "Saved")).to_be_visible()
        both = {"waiting": "Waiting area", "hall": "Passage", "triage": "Front desk", "foyer": "Porch"}
        assert zone_names(central) == both
        assert central.get("/site")["detectors"] == original["detectors"]
        expect(one.locator("plan-canvas")).to_contain_text("Passage")
    finally:
        central.api.put("/site", json=original).raise_for_status()


def test_a_stated_place_shows_everywhere_until_the_tag_is_heard(central, visit):
    central.post("/packs", number="731", tag="T731")
    patient = central.post("/patients", name="Sim Stated", pack="731")["id"]
    piece = central.post("/equipment", name="Wall AED", kind="AED", zone="hall")["id"]
    try:
        console, floor = visit(central, f"/#chart/{patient}", "nurse"), visit(central, "/map/", "nurse")
        console.get_by_label("Say where they are now").select_option(label="Triage")
        button(console, "Record the place").click()
        expect(console.locator("patient-track")).to_contain_text("said by Nurse")
        floor.get_by_label("Find a person or equipment").fill("Sim Stated")
        expect(floor.locator("floor-map [data-sought]")).to_have_attribute("data-state", "stated")
        expect(floor.get_by_text("Nearest free defibrillator: Wall AED")).to_contain_text("Hallway")
        console.goto(f"{central.url}/#")
        expect(roster_row(console, "Sim Stated")).to_contain_text("Triage (said")

        wait_until(
            lambda: (
                central.sight("T731", "waiting") or central.get(f"/patients/{patient}")["zone"] == "waiting"
            )
        )
        expect(roster_row(console, "Sim Stated")).to_contain_text("Waiting area")
    finally:
        central.api.delete(f"/equipment/{piece}")


def test_a_bay_takes_the_detector_dropped_in_it_and_carries_it_along(central, visit):
    original = central.get("/site")
    bay = {"id": "zbay", "name": "Bay", "polygon": [[1, 1], [4, 1], [4, 4], [1, 4]]}
    central.api.put("/site", json=original | {"zones": [*original["zones"], bay]}).raise_for_status()
    try:
        page = visit(central, "/setup/plan/", "chief")
        page.get_by_label("Detector's id").fill("d-bay")
        button(page, "Place it").click()
        middle = page.locator(".plan-name", has_text="Bay").bounding_box()
        page.mouse.click(middle["x"] + middle["width"] / 2, middle["y"] + middle["height"] / 2)
        page.get_by_label("Details of").select_option(label="Bay")
        page.get_by_text("Size, place and colour").click()
        page.get_by_label("From the left, m").fill("4")
        page.keyboard.press("Tab")
        button(page, "Save the plan").click()
        expect(button(page, "Saved")).to_be_visible()
        [detector] = (each for each in central.get("/site")["detectors"] if each["id"] == "d-bay")
        assert (detector["zone"], detector["x"]) == ("zbay", pytest.approx(5.5, abs=0.2))
    finally:
        central.api.put("/site", json=original).raise_for_status()
