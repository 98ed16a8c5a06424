"""The roster and the handover show a short dip that a pack sent late."""

import re

from playwright.sync_api import expect

from tests.browser.screens import button, roster_row
from tests.server import wait_until


def test_one_low_reading_in_a_backlog_is_on_the_roster_and_the_handover(central, visit):
    pack = central.enrol("Sim Late Dip", start=False)
    pack.record(backlog_s=130)
    pack.frames[130]["spo2"] = 72
    pack.start()
    extremes = f"/patients/{pack.patient_id}/extremes"
    wait_until(lambda: (central.get(extremes)["spo2"] or {}).get("lowest", {}).get("value") == 72)

    page = visit(central, "/", "nurse")
    line = roster_row(page, "Sim Late Dip").locator("[data-trend=spo2]")
    # From the top of its box to the bottom, where a minute's mean would hardly move.
    expect(line).to_have_attribute("d", re.compile(r" 0\.0.* 24\.0"))

    page.goto(f"{central.url}/patients/{pack.patient_id}/handover/")
    expect(button(page, "Print")).to_be_enabled()
    at = r" at .*\d\d:\d\d:\d\d"
    expect(page.locator("[data-measure=spo2] td:not(:first-of-type)")).to_have_text(
        [re.compile(f"{value}{at}") for value in (97, 72, 97, 97)]
    )
    expect(page.locator("#before-enrolment")).to_be_visible()
