from django.test import Client


def test_those_still_on_site_keep_their_colour_and_numbers(scene, cast):
    stays, twin, leaves = scene.enrol("201"), scene.enrol("202"), scene.enrol("203")
    scene.triage(stays, "red")
    scene.post(f"/casualties/{stays}/merge", other=twin)
    scene.post("/transports", patients=[leaves], vehicle="Bus", destination="North")
    scene.next_incident()
    assert {number: row["Triage"] for number, row in scene.listed().items()} == {"201 and 202": "Red"}
    taken = [scene.attempt("/casualties", number=number).status_code for number in ("201", "202", "203")]
    assert taken == [409, 409, 200]
    scene.triage(stays, "yellow")
    scene.next_incident()
    assert (scene.casualties()[stays]["number"], scene.history(stays)) == ("201", ["red", "yellow"])


def test_an_ended_incidents_list_stays_as_it_was(scene, cast):
    first, second = scene.enrol(cast.pack().number, age_years=40), scene.enrol("202")
    cast.place("T1", "waiting")
    scene.triage(first, "green")
    earlier = f"?incident={scene.incident}"
    at_the_end = scene.listed(), scene.casualties()
    scene.next_incident()
    scene.post(f"/patients/{first}", "patch", name="Sim Ash")
    scene.post(f"/casualties/{second}/merge", other=first)
    scene.post(f"/patients/{first}/status", status="dead")
    scene.post("/transports", patients=[first], vehicle="Bus", destination="North")
    assert (scene.listed(earlier), scene.casualties(earlier)) == at_the_end
    assert [row["State"] for row in scene.listed().values()] == ["Transported, dead"]
    browser = Client()
    browser.force_login(cast.nurse("ann").user)
    assert earlier in browser.get("/field/list/").content.decode()
    sheet = browser.get(f"/field/list/{earlier}").content.decode()
    assert ("As it stood when the incident ended" in sheet, "Sim Ash" in sheet) == (True, False)
    assert [browser.get(f"/field/list/?incident={bad}").status_code for bad in ("x", "9" * 30)] == [404, 404]


def test_one_who_is_readmitted_joins_the_running_incident_under_a_free_number(scene):
    casualty = scene.enrol("201")
    scene.triage(casualty, "yellow")
    scene.post("/transports", patients=[casualty], vehicle="Bus", destination="North")
    scene.next_incident()
    scene.enrol("201")
    assert scene.post(f"/patients/{casualty}/readmit")["name"] == "Casualty 201-2"
    row = scene.listed()["201-2"]
    assert (row["Triage"], row["State"], row["Vehicle"]) == ("Yellow", "On site", "")
    assert scene.listed(f"?incident={scene.incident}")["201"]["Vehicle"] == "Bus"


def test_a_patient_who_was_never_a_casualty_is_not_carried_over(scene, cast):
    scene.post("/incident/end")
    cast.patient()
    scene.post("/incident", plan="keep")
    assert scene.casualties() == {}
