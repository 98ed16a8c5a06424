from playwright.sync_api import expect

from tests.browser.screens import PHONE, REFUSAL, assert_accessible, start_shift, wait_for_sound

NO_NETWORK = ("WebSocket connection", "Failed to load resource: net::")


def test_a_disabled_users_pages_go_to_the_login_and_their_phone_says_so(central, visit):
    patient_id = central.enrol("Sim Private", start=False).patient_id
    leaver = central.add_caregiver("leaver")
    phone = visit(central, "/m/", "leaver", PHONE, tolerate=(*NO_NETWORK, REFUSAL))
    start_shift(phone)
    console = visit(central, f"/#chart/{patient_id}", "leaver", tolerate=(*NO_NETWORK, REFUSAL))
    console.get_by_label("New note").fill("Sim Private is pale")
    sheet = console.context.new_page()
    sheet.goto(f"{central.url}/patients/{patient_id}/handover/")

    console.context.set_offline(True)
    sheet.wait_for_event("requestfailed", lambda request: request.url.endswith("/me/login"))
    console.context.set_offline(False)
    for page in (console, sheet):
        expect(page.get_by_role("heading", name="Sim Private")).to_be_visible()

    central.api.patch(f"/caregivers/{leaver['id']}", json={"enabled": False}).raise_for_status()
    for page in (phone, console, sheet):
        expect(page.get_by_label("Username")).to_be_visible()
        assert "Sim Private" not in page.content() + page.evaluate(
            "JSON.stringify([sessionStorage, localStorage])"
        )
    expect(phone.get_by_role("alert")).to_contain_text("No alarm will call this phone.")
    assert_accessible(phone)
    wait_for_sound(console, ringing=True)
    wait_for_sound(phone, ringing=True)
    phone.get_by_label("Username").click()
    wait_for_sound(phone, ringing=False)
