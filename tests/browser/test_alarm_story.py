"""An alarm's card, its Close form and its past, as two people see them at once."""

from playwright.sync_api import expect

from tests.browser.screens import PHONE, assert_accessible, button, roster_row, start_shift


def test_a_card_shows_the_present_and_a_note_outlives_its_alarm(central, visit):
    pack = central.enrol("Sim Breathless")
    console, other = visit(central, "/", "nurse"), visit(central, "/", "chief")
    card, others_card = (
        each.locator("alarm-list .alarm").filter(has_text="Low SpO2") for each in (console, other)
    )
    roster_row(other, "Sim Breathless").click()
    pack.extra = pack.extra | {"spo2": 83}
    expect(card).to_contain_text("SpO₂ now 83% · Worst 83%")
    pack.extra = pack.extra | {"spo2": 88}
    expect(card).to_contain_text("SpO₂ now 88% · Worst 83%")

    button(card, "Close").click()
    card.get_by_label("Note").fill("Sat up, oxygen 2 l")
    pack.extra = pack.extra | {"spo2": 98}
    expect(others_card).to_have_count(0)
    expect(card).to_contain_text("This alarm is over. You can still save its outcome and note.")
    expect(card.get_by_label("Note")).to_have_value("Sat up, oxygen 2 l")
    assert_accessible(console)

    past = other.locator("#patient alarm-history .lines > li").filter(has_text="Low SpO2")
    expect(past).to_contain_text("Ended by itself, unanswered")
    button(past, "Give outcome").click()
    past.get_by_label("True").check()
    button(past, "Save").click()
    expect(past).to_contain_text("Ended by itself, unanswered · True alarm")

    button(card, "Close alarm").click()
    expect(card).to_have_count(0)
    expect(past).to_contain_text("added a note: Sat up, oxygen 2 l")
    assert pack.alarms("spo2_low")[0]["outcome"] == "true"
    assert_accessible(other)


def test_an_arrest_that_was_closed_and_goes_on_stays_in_sight(central, visit):
    pack = central.enrol("Sim Arrest")
    console, phone = visit(central, "/", "chief"), visit(central, "/m/", "nurse", PHONE)
    start_shift(phone)
    pack.rhythm, pack.extra = "asystole", {"battery": 80}
    button(phone, "Respond").click()
    held = phone.locator("held-alarms .alarm")
    button(held, "Close").click()
    held.get_by_label("Note").fill("Adrenaline")

    card = console.locator("alarm-list .alarm").filter(has_text="Asystole")
    button(card, "Close").click()
    card.get_by_label("Note").fill("CPR started")
    button(card, "Close alarm").click()
    for text in ("but it goes on", "CPR started", "unless it ends"):
        expect(card).to_contain_text(text)
    expect(console.locator("alarm-bar")).to_contain_text("closed, but it goes on")
    expect(roster_row(console, "Sim Arrest")).to_contain_text("Asystole")

    expect(held).to_contain_text("You can still save its outcome and note.")
    button(held, "Close alarm").click()
    expect(held).to_have_count(0)
    expect(card).to_contain_text("Adrenaline")

    central.post(f"/patients/{pack.patient_id}/discharge")
    expect(card).to_have_count(0)
