import re

import pytest
from playwright.sync_api import expect

from tests.browser.screens import (
    HOSTILE_NAME,
    SIZES,
    assert_accessible,
    button,
    link,
    roster_row,
    wait_for_sound,
    wait_for_trace,
)
from tests.server import wait_until


def enrol_by_keyboard(page, pack):
    page.keyboard.press("e")
    expect(page.locator("enrol-form").get_by_label("Pack")).to_be_focused()
    page.keyboard.type(f"https://smart.test/p/{pack.number}\n")  # As a scanner types a label.
    page.keyboard.type(HOSTILE_NAME)
    page.keyboard.press("Tab")
    page.keyboard.type("67")
    expect(page.locator("enrol-form")).to_contain_text("✓ ECG")
    page.keyboard.press("Enter")
    expect(page.locator("#patient")).to_contain_text("✓ Signal checked")
    pack.patient_id = page.url.rpartition("/")[2]
    assert (pack.patient()["name"], pack.patient()["age_years"]) == (HOSTILE_NAME, 67)


def take_an_alarm(page, pack):
    pack.extra = pack.extra | {"spo2": 85}
    card = page.locator("alarm-list .alarm").filter(has_text="Low SpO2")
    expect(card).to_contain_text("!!")
    wait_for_sound(page, ringing=True)
    button(page, "Pause sound").click()
    wait_for_sound(page, ringing=False)
    assert_accessible(page)
    # Playwright's own clock would also set the animation's time back, which stops the traces.
    page.evaluate("() => { const { now } = Date; Date.now = () => now() + 121_000; }")
    wait_for_sound(page, ringing=True)
    button(card, "Respond").click()
    expect(card).to_contain_text("Taken by Nurse")
    pack.extra = pack.extra | {"spo2": 97}
    button(card, "Close").click()
    card.get_by_label("True").check()
    button(card, "Close alarm").click()
    expect(card).to_have_count(0)


def read_the_patients_page(page):
    page.get_by_role("link", name="Full page").click()
    chart = page.locator("patient-chart")
    wait_for_trace(chart.locator("patient-summary [channel=ecg]"))
    expect(chart).to_contain_text("25 mm/s, 10 mm/mV")
    chart.get_by_label("New note").fill("Oxygen <b>given</b>")
    button(chart, "Add note").click()
    expect(chart.locator(".note-text")).to_have_text("Oxygen <b>given</b>")
    expect(chart.locator("patient-track")).to_contain_text("Waiting area")
    button(chart, "Find in recording").click()
    paper = chart.locator(".recording-paper")
    expect(paper.locator(".paper-ecg").first).to_have_attribute("d", re.compile(r"M.{500}"))
    paper.hover(position={"x": 100, "y": 30})
    page.mouse.down()
    paper.hover(position={"x": 100 + 25 * 96 / 25.4, "y": 30})  # 25 mm to the right.
    page.mouse.up()
    expect(chart.get_by_label("Measurement")).to_have_text(re.compile(r"^(9[89]\d|1,?0[01]\d) ms"))
    expect(chart.locator("patient-beat [data-field=beat] text")).to_have_text(["P", "QRS", "ST-T"])
    expect(chart.locator(".trend-band").first).to_be_visible()
    calibration = chart.locator("movement-calibration")
    calibration.get_by_label("fit to walk").check()
    button(calibration, "Start calibration").click()
    expect(calibration).to_contain_text("Sit still")
    button(calibration, "Stop calibration").click()
    assert_accessible(page, "dark")
    for name, text in (("Print strip", "25 mm/s"), ("Print handover", "Oxygen <b>given</b>")):
        with page.context.expect_page() as opened:
            link(chart, name).click()
        expect(button(opened.value, "Print")).to_be_enabled()
        expect(opened.value.locator("main")).to_contain_text(text)
        assert_accessible(opened.value)
        opened.value.close()


def review(page):
    link(page, "Review").click()
    expect(page.locator("period-replay")).to_contain_text(re.compile(r"not live \d"))
    page.get_by_role("slider", name="Moment").press("End")
    expect(page.get_by_role("region", name="Patients at that moment")).to_contain_text(HOSTILE_NAME)
    then = page.get_by_role("region", name="Alarms at that moment")
    # On a crowded machine the server may since have raised an alarm about itself. Only those are passed over.
    for _ in range(5):
        button(page, "Previous alarm").click()
        expect(then).to_contain_text(re.compile("Low SpO2|System"))
        if "Low SpO2" in then.inner_text():
            break
    expect(then).to_contain_text("Low SpO2")
    assert_accessible(page)
    link(page, "Report").click()
    table = page.get_by_role("region", name="Alarms by kind")
    expect(table).to_contain_text("Low SpO2")
    with page.expect_download() as saved:
        button(table, "Download CSV").click()
    assert "Low SpO2" in saved.value.path().read_text()
    assert_accessible(page, "dark")


@pytest.mark.parametrize("size", SIZES)
def test_a_charge_nurses_day(central, visit, size):
    pack = central.add_pack().start()
    other = central.enrol("Somebody else")
    page = visit(central, "/", "nurse", size)
    enrol_by_keyboard(page, pack)
    central.sight(pack.tag, "waiting", state="sleepy")
    take_an_alarm(page, pack)
    read_the_patients_page(page)
    page.goto(f"{central.url}/#chart/{other.patient_id}")
    expect(page.locator("patient-chart h2")).to_have_text("Somebody else")

    link(page, "ED console").click()
    page.get_by_label("Search patients").fill("zoe")
    expect(roster_row(page, HOSTILE_NAME)).to_be_visible()
    expect(roster_row(page, "Somebody else")).to_have_count(0)
    link(page, "Show traces").click()
    wait_for_trace(page.locator("trace-wall wave-trace"))
    assert_accessible(page)

    link(page, "Map").click()
    page.get_by_label("Find a person or equipment").fill("zoe")
    page.locator("map-lists .found button").click()
    expect(page.locator("floor-map [data-sought]")).to_have_attribute("title", re.compile("Waiting area"))
    assert_accessible(page, "dark")
    review(page)

    central.post(f"/patients/{pack.patient_id}/discharge")
    wait_until(lambda: pack.patient()["discharged"])
    link(page, "Past visits").click()
    link(page, HOSTILE_NAME).first.click()
    expect(page.locator("patient-chart")).to_contain_text("This is the record of the visit")
