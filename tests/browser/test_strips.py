import json
import subprocess
import sys

import numpy as np
from playwright.sync_api import expect

from tests.browser.screens import HOSTILE_NAME, PHONE, assert_accessible, button, roster_row, start_shift
from tests.server import ROOT, wait_until

# What a shard's commit does for a pause that is over at once, and for an overruled alarm.
FINDINGS = """
import time
from django.db import transaction
from smart.calling import actions
with transaction.atomic():
    for ago_s in (6, 3):
        actions.raise_alarm({id}, "pause", "No beat for 3 s <b>", at_s=time.time() - ago_s)
        actions.clear_alarm({id}, "pause", at_s=time.time())
    actions.log_overruled({id}, "vfib", "The finger has a steady pulse of 75.", at_s=time.time() - 8)
"""


def wait_for_ecg(scope):
    """Wait for a trace that runs through all three rows of the paper."""
    trace = scope.locator(".strip-ecg")
    expect(trace).to_be_visible()
    assert trace.bounding_box()["height"] > 0.6 * scope.locator("svg").bounding_box()["height"]


def test_an_alarms_strip_is_on_the_phone_the_card_and_the_past_alarms(central, visit):
    pack = central.enrol(HOSTILE_NAME, start=False)
    plain_frame = pack.frame

    def frame_with_pleth(seq, t0):
        phase = ((seq / 2 + np.arange(25) / 50) % 0.8) / 0.8
        values = np.sin(np.pi * phase**0.6) ** 2 * (pack.rhythm == "sinus")
        return plain_frame(seq, t0) | {"pleth": {"fs": 50, "values": values.tolist()}}

    pack.frame = frame_with_pleth
    pack.record(backlog_s=18)
    pack.start()
    console, phone = visit(central, "/", "nurse"), visit(central, "/m/", "nurse", PHONE)
    start_shift(phone)
    roster_row(console, HOSTILE_NAME).click()
    history = console.locator("alarm-history")
    expect(history).to_contain_text("None.")
    wait_until(lambda: pack.acked > 36)

    script = FINDINGS.format(id=pack.patient_id)
    subprocess.run(
        [sys.executable, ROOT / "manage.py", "shell", "--settings=smart.settings", "-c", script],
        env=central.env,
        check=True,
    )
    pause, overruled = (history.locator("li").filter(has_text=text) for text in ("Pause", "Overruled"))
    expect(pause).to_contain_text("No beat for 3 s <b> Came 2 times.Ended by itself, unanswered")
    expect(overruled).to_contain_text("Overruled: Ventricular fibrillationThe finger has a steady pulse")
    button(overruled, "Strip").click()
    wait_for_ecg(overruled)
    button(pause, "Strip").click()
    expect(pause.locator("figcaption")).to_contain_text("Returned at")
    pause.get_by_label("Moment of the strip").select_option(index=0)
    expect(pause.locator("figcaption")).to_contain_text("Raised at")

    pack.rhythm, pack.extra = "asystole", {"battery": 80}
    call = phone.locator(".call").filter(has_text="Asystole")
    wait_for_ecg(call)
    expect(call.locator("text[data-mark]")).to_have_text("Alarm")
    for name in ("Respond", "Unavailable", "Forward", "Defer"):
        expect(button(call, name)).to_be_in_viewport(ratio=1)
    card = console.locator("alarm-list .alarm").filter(has_text="Asystole")
    button(card, "Strip").click()
    wait_for_ecg(card)
    assert_accessible(phone)
    assert_accessible(console, "dark")
    button(card, "Strip").click()
    expect(card.locator("alarm-strip")).to_be_hidden()
    wait_until(lambda: central.get(f"/alarms/{pack.alarms('asystole')[0]['id']}/strip")["final"], 60)


def test_the_panel_puts_quality_and_any_rhythm_into_words(central, visit):
    patient_id, vitals = str(central.enrol(start=False).patient_id), {}
    page = visit(central, "/", "nurse")

    def pass_on(socket, text):
        message = json.loads(text)
        socket.send(
            json.dumps(message | {"patients": {patient_id: vitals}}) if "patients" in message else text
        )

    page.route_web_socket(
        "**/ws/events/*",
        lambda socket: socket.connect_to_server().on_message(lambda text: pass_on(socket, text)),
    )
    page.reload()
    roster_row(page, "Simulated patient").click()
    for rhythm, quality, words in (
        ("afib", 96, ["Atrial fibrillation", "Good (96%)"]),
        ("bigeminy", 0, ["Ventricular bigeminy", "Poor (0%)"]),
        ("constructor", None, ["Constructor", "Unknown"]),
    ):
        vitals.update(rhythm=rhythm, signal_quality=quality)
        expect(page.locator("patient-summary :is([data-field=rhythm], [data-field=quality])")).to_have_text(
            words
        )
