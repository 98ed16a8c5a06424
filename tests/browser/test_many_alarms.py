import json

from playwright.sync_api import expect

from tests.browser.screens import button
from tests.server import wait_until

COPIES = 80


def test_a_card_far_down_a_long_list_is_up_to_date_when_it_is_reached(central, visit):
    pack = central.enrol()
    pack.extra = pack.extra | {"spo2": 75}
    central.sight(pack.tag, "waiting")
    page = visit(central, "/", "nurse")
    wait_until(lambda: pack.alarms("spo2_low"))

    def pass_on(socket, text):
        message = json.loads(text)
        alarms = message.get("state", {}).get("alarms", {})
        for real in [each for each in alarms.values() if each["kind"] == "spo2_low"]:
            alarms |= {str(-n): real | {"id": -n} for n in range(1, COPIES + 1)}
        socket.send(json.dumps(message))

    page.route_web_socket(
        "**/ws/events/*",
        lambda socket: socket.connect_to_server().on_message(lambda text: pass_on(socket, text)),
    )
    page.reload()
    cards = page.locator("alarm-list .alarm[data-folded]").filter(has_text="Low SpO2")
    expect(cards).to_have_count(COPIES + 1)
    central.api.patch(f"/patients/{pack.patient_id}", json={"name": "Simulated, renamed"}).raise_for_status()
    expect(cards.first).to_contain_text("Simulated, renamed")
    expect(cards.last).not_to_be_in_viewport()

    cards.last.evaluate("card => card.scrollIntoView()")
    expect(cards.last).to_contain_text("Simulated, renamed")
    expect(button(cards.last, "Respond")).to_be_in_viewport()
    button(page, "Next unanswered").click()
    expect(button(cards.first, "Respond")).to_be_in_viewport()
