import pytest


def mark(scene, casualty_id, status):
    scene.post(f"/patients/{casualty_id}/status", status=status)


@pytest.mark.parametrize("status", ["dead", "expectant"])
def test_the_dead_and_the_expectant_are_black_until_it_is_taken_back(scene, status):
    casualty, start_s = scene.enrol("201"), scene.cast.now_s
    scene.triage(casualty, "red")
    mark(scene, casualty, status)
    mark(scene, casualty, status)
    row = scene.listed()["201"]
    assert (row["Triage"], row["State"]) == ("Black", f"On site, {status}")
    assert scene.casualties()[casualty]["colour"] == "black"
    mark(scene, casualty, "monitored")
    assert scene.history(casualty) == ["red", "black", "red"]
    (person,) = scene.get(f"/review/replay?start={start_s}&end={start_s + 60}")["people"]
    assert [colour for _, colour in person["colours"]] == ["red", "black", "red"]


def test_a_death_after_expectant_is_a_step_of_its_own(scene):
    casualty = scene.enrol("201")
    scene.triage(casualty, "black", confirm_black="expectant")
    mark(scene, casualty, "dead")
    steps = scene.get(f"/casualties/{casualty}/triage")["items"]
    assert [(each["method"], each["status"]) for each in steps] == [
        ("status", "dead"),
        ("direct", "expectant"),
    ]


def test_one_who_was_examined_and_found_black_needs_a_new_triage(scene):
    casualty = scene.enrol("201")
    scene.triage(casualty, "green")
    scene.triage(casualty, "black", confirm_black="dead")
    mark(scene, casualty, "monitored")
    assert (scene.listed()["201"]["Triage"], scene.casualties()[casualty]["triaged"]) == ("Untriaged", None)


def test_a_triage_that_undoes_a_death_is_one_step(scene):
    casualty = scene.enrol("201")
    mark(scene, casualty, "dead")
    scene.triage(casualty, "yellow")
    assert scene.history(casualty) == ["black", "yellow"]
    assert scene.get(f"/patients/{casualty}")["status"] == "monitored"


def test_a_death_between_two_incidents_shows_only_in_the_second(scene):
    casualty = scene.enrol("201")
    scene.triage(casualty, "red")
    scene.post("/incident/end")
    mark(scene, casualty, "dead")
    scene.post("/incident", plan="keep")
    assert scene.listed(f"?incident={scene.incident}")["201"]["Triage"] == "Red"
    assert scene.listed()["201"]["Triage"] == "Black"
