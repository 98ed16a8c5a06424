import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.browser.screens import LAPTOP
from tests.server import PASSWORD, serving

expect.set_options(timeout=20_000)

# Notes what the page sends to the speaker and the motor, and passes it on.
LISTEN = """
window.ringing = new Set();
const { start, stop } = AudioBufferSourceNode.prototype;
AudioBufferSourceNode.prototype.start = function () { if (this.loop) ringing.add(this); start.call(this); };
AudioBufferSourceNode.prototype.stop = function () { ringing.delete(this); stop.call(this); };
const vibrate = navigator.vibrate.bind(navigator);
navigator.vibrate = (pattern) => vibrate((window.vibration = pattern));
"""


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("central")) as central:
        central.add_caregiver("nurse", tag="N1")
        yield central


@pytest.fixture
def central(server):
    """One server for all these tests, emptied of patients and shifts after each."""
    yield server
    for patient in server.get("/patients")["items"]:
        server.post(f"/patients/{patient['id']}/discharge")
    for caregiver in server.get("/caregivers")["items"]:
        server.post(f"/caregivers/{caregiver['id']}/shift", on=False)


# Not for the whole session: Playwright keeps an event loop running, under which Django refuses to query.
@pytest.fixture(scope="package")
def chromium():
    path = os.environ.get("SMART_CHROMIUM") or shutil.which("chromium")
    if not path:
        pytest.fail(
            "The browser tests need Chromium. Install it (Debian: apt-get install chromium), "
            "or set SMART_CHROMIUM to the path of Chromium or Chrome.",
            pytrace=False,
        )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def visit(chromium):
    """Log in on a page. The test fails if the page logs an error or asks another host for anything.

    `tolerate` is the start of an error that the test provokes on purpose.
    """
    contexts, faults = [], []

    def open_page(central, path, username, viewport=LAPTOP, tolerate=()):
        def note_error(message):
            if message.type == "error" and not message.text.startswith(tolerate):
                faults.append(message.text)

        contexts.append(chromium.new_context(viewport=viewport))
        page = contexts[-1].new_page()
        page.add_init_script(LISTEN)
        page.on("console", note_error)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on(
            "request", lambda sent: sent.url.startswith((central.url, "data:")) or faults.append(sent.url)
        )
        page.goto(central.url + path)
        page.get_by_label("Username").fill(username)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator("body")).to_have_attribute("data-link", "live")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []
