import re

import pytest
from playwright.sync_api import expect

from tests.browser.screens import LAPTOP, PHONE, REFUSAL, assert_accessible, button, link

BROKEN_WORDS = """() => {
    const broken = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
        for (const { 0: word, index } of texts.currentNode.data.matchAll(/\\b[\\w-]{2,20}\\b/g)) {
            const range = new Range();
            range.setStart(texts.currentNode, index);
            range.setEnd(texts.currentNode, index + word.length);
            if (new Set([...range.getClientRects()].map(({ top }) => top)).size > 1) broken.push(word);
        }
    }
    return broken;
}"""


@pytest.fixture
def field(central):
    central.post("/incident", name="Sim crash", plan="keep")
    yield central
    central.post("/incident/end", discharge=True)


def enrol(field, number, **details):
    return field.post("/casualties", number=number, **details)["id"]


def test_a_merge_shows_both_values_and_is_undone_after_a_departure(field, visit):
    first = enrol(field, "901", name="Sim Ash", age_years=31, esi=2)
    second = enrol(field, "902", age_years=74, esi=3)
    page = visit(field, f"/field/#patient/{first}", "nurse", tolerate=REFUSAL)
    card = page.locator("casualty-card")
    card.get_by_text("Merge with another record").click()
    card.get_by_label("The other record").select_option(str(second))
    button(card, "Merge").click()
    card.get_by_label("74 years (casualty 902)").check()
    card.get_by_label("3 (casualty 902)").check()
    assert_accessible(page)
    # Another desk changes a value that has been chosen.
    field.api.patch(f"/patients/{second}", json={"esi": 1})
    button(card, "Merge").click()
    card.get_by_label("1 (casualty 902)").check()
    expect(card.get_by_label("74 years (casualty 902)")).to_be_checked()
    button(card, "Merge").click()
    expect(card.get_by_text("Undo the merge of 901 and 902")).to_be_visible()
    joint = field.get(f"/patients/{first}")
    assert (joint["age_years"], joint["esi"]) == (74, 1)

    field.post("/transports", patients=[first], vehicle="Bus", destination="North")
    page.get_by_role("link", name="Departed").click()
    page.locator("departed-list").get_by_text("Undo the merge of 901 and 902").click()
    button(page, "Undo merge").click()
    expect(page.locator("casualty-board tbody tr")).to_contain_text(["Casualty 902"])
    assert field.get(f"/patients/{first}")["age_years"] == 31


@pytest.mark.parametrize(("path", "size"), [("/field/", LAPTOP), ("/", LAPTOP), ("/m/", PHONE)])
def test_a_casualtys_number_comes_before_a_packs(field, visit, path, size):
    number = f"93{len(path)}"
    wanted, wearer = enrol(field, number, name="Sim Paper"), enrol(field, "911", name="Sim Wearer")
    field.post("/packs", number=number)
    field.post(f"/patients/{wearer}/swap-pack", pack=number)
    field.post(f"/casualties/{wearer}/triage", method="direct", colour="red", reason="Bleeding")
    page = visit(field, path, "nurse", size)
    rows, search = page.locator(".roster tbody tr"), page.get_by_label("Search patients")
    search.fill(number)
    expect(rows.locator("[data-tone=found]")).to_have_text([f"Casualty no. {number}", f"Pack {number}"])
    search.press("Enter")
    expect(page).to_have_url(re.compile(f"#patient/{wanted}$"))

    field.post("/transports", patients=[wanted], vehicle="Bus", destination="North")
    page.evaluate("location.hash = ''")
    expect(page.get_by_text(f"Casualty no. {number} has left in Bus for North.")).to_be_visible()
    search.press("Enter")
    assert "patient" not in page.url
    field.post(f"/patients/{wearer}/discharge")
    field.api.delete(f"/packs/{number}").raise_for_status()


def test_what_is_half_typed_in_the_field_is_kept(field, visit):
    casualty, other = enrol(field, "921"), enrol(field, "922")
    page = visit(field, "/field/#enrol", "nurse")

    def go(view):
        page.evaluate("view => { location.hash = view; }", view)

    page.get_by_label("Tag or pack number").fill("92")
    go(f"triage/{casualty}")
    button(page, "Set a colour directly").click()
    page.get_by_role("button", name="Red: immediate").click()
    reason = page.locator("triage-form").get_by_label("Reason")
    reason.fill("Open fracture")
    go(f"transport/{casualty}")
    transport = page.locator("transport-form")
    transport.get_by_label("Vehicle").fill("Ambulance 4")
    go(f"triage/{other}")
    expect(page.get_by_text("Adult or child?")).to_be_visible()

    page.reload()
    go("enrol")
    expect(page.get_by_label("Tag or pack number")).to_have_value("92")
    go(f"triage/{casualty}")
    expect(reason).to_have_value("Open fracture")
    button(page, "Save as red").click()
    expect(button(page, "1 Red")).to_be_visible()
    link(page.locator("#incident-bar"), "Transport").click()
    expect(transport.get_by_label("Vehicle")).to_have_value("Ambulance 4")
    expect(transport).to_contain_text("1 casualty aboard: no. 921")
    button(transport, "Cancel").click()
    expect(transport).to_be_hidden()
    link(page.locator("#incident-bar"), "Transport").click()
    expect(transport).to_contain_text("Nobody is aboard yet.")

    field.post(f"/patients/{casualty}/status", status="dead")
    for count in ("0 Red", "1 Black"):
        expect(button(page, count)).to_be_visible()


def test_two_desks_correct_one_transport(field, visit):
    sent = field.post("/transports", patients=[enrol(field, "941")], vehicle="Bus", destination="North")
    pages = [visit(field, "/field/#departed", name, tolerate=REFUSAL) for name in ("nurse", "chief")]
    one, other = (page.get_by_role("form", name="Correct a transport") for page in pages)
    for page in pages:
        button(page, "Correct").click()
    one.get_by_label("Vehicle").fill("Bus 2")
    one.get_by_label("Destination").fill("South")
    button(one, "Save correction").click()
    expect(one).to_be_hidden()
    other.get_by_label("Destination").fill("East")
    button(other, "Save correction").click()
    conflict = other.get_by_label("Conflict: Destination")
    expect(conflict).to_contain_text(re.compile("South.*East", re.S))
    conflict.locator("[data-field=useYours]").click()
    expect(other).to_be_hidden()
    (casualty,) = field.get("/casualties")["items"]
    assert casualty["transport"] == sent | {"vehicle": "Bus 2", "destination": "East"}


def test_the_casualty_list_breaks_no_word_and_fits_its_sheet(field, visit):
    complaint = "Unresponsive following electrocution, with circumferential burns to both forearms"
    casualty = enrol(field, "951", name="Sim Christopherson", age_years=0.6, sex="f", complaint=complaint)
    field.post(f"/patients/{casualty}/status", status="expectant")
    field.post("/transports", patients=[casualty], vehicle="Ambulance 14", destination="Northumberland")
    field.post(f"/casualties/{enrol(field, '952', complaint='x' * 300)}/place", zone="waiting")
    page = visit(field, "/field/", "nurse")
    page.goto(f"{field.url}/field/list/")
    expect(page.locator(".casualty-list")).to_contain_text("7 months")
    assert page.evaluate(BROKEN_WORDS) == []
    assert page.locator("main").evaluate("sheet => sheet.scrollWidth <= sheet.clientWidth")
