"""Whatever happened in a visit, the API, the handover, the casualty list, Replay and the report say that."""

import csv
import html
import io
import itertools
import math
import os
import re
from collections import Counter

import pytest

from smart.alarms.models import Step
from smart.recordings.models import TrendBatch
from smart.whereabouts.models import StatedPlace
from tests.server import ZONES
from tests.smart.record.visits import Told, Visits, Worn

SEEDS = range(int(os.environ.get("SMART_TEST_VISITS", 8)))
TURNS = 90
OF_THE_CONDITION = ("raised", "returned", "worsened", "ended", "stopped")


@pytest.fixture
def play(cast, api, api_as):
    def play_one(seed):
        visits = Visits(seed, cast, api, {name: api_as(cast.nurse(name)) for name in ("ann", "bob")})
        visits.play(TURNS)
        return visits

    return play_one


def get(visits, path, **query):
    answer = visits.api("get", path, query)
    assert answer.status_code == 200, answer.content
    return answer.json()


def period(visits):
    return {"start": visits.start_s, "end": visits.cast.now_s}


def as_in_the_diary(steps):
    """The diary has neither the ringing nor the closes that nobody chose."""
    own = (
        e for e in steps if e["step"] in (*OF_THE_CONDITION, "took") or (e["step"] == "closed" and e["note"])
    )
    return [(each["at"], each["step"], each["by"], each["note"]) for each in own]


def spo2_of(person):
    return dict(sorted(sample for worn in person.all(Worn) for sample in worn.spo2.items()))


def zones_visited(visits, person):
    zones = (person.zone_at(at_s) for at_s in visits.moments_s)
    return without_repeats(zone for zone in zones if zone)


def without_repeats(values):
    return [value for value, _ in itertools.groupby(values)]


def check_api(visits):
    now_s = visits.cast.now_s
    listed = {each["id"] for each in get(visits, "/patients", limit=1000)["items"]}
    past = {each["id"] for each in get(visits, "/patients", limit=1000, discharged=True)["items"]}
    assert listed | past == {each.id for each in visits.people}, "the API has other people"
    for person in visits.people:
        one = f"/patients/{person.id}"
        assert get(visits, one)["zone"] == person.zone_at(now_s), "the API has another place"
        track = get(visits, f"{one}/track", limit=1000)["items"]
        assert without_repeats(each["zone"] for each in track) == zones_visited(visits, person), (
            "another track"
        )
        alarms = {each["id"]: each for each in get(visits, "/alarms", patient=person.id, limit=1000)["items"]}
        assert alarms.keys() == {each.id for each in person.all(Told)}, "the API has other alarms"
        for told in person.all(Told):
            steps = get(visits, f"/alarms/{told.id}/responses", limit=1000)["items"]
            assert as_in_the_diary(steps) == told.steps, "the API tells another story"
            assert (alarms[told.id]["outcome"], alarms[told.id]["cleared"] is None) == (
                told.outcome,
                told.holds,
            )
        (trend,) = get(visits, "/trends", patients=person.id, step=5, **period(visits))["items"]
        lows = {trend["start"] + 5 * n: low for n, low in enumerate(trend["spo2_low"]) if low is not None}
        sent = spo2_of(person)
        by_step = itertools.groupby(sent, lambda at_s: at_s - at_s % 5)
        assert lows == {from_s: min(map(sent.get, times)) for from_s, times in by_step}, "another trend"


def check_handovers(visits):
    for person in visits.people:
        page = visits.nurses["ann"].client.get(f"/patients/{person.id}/handover/").content.decode()
        rows = dict(re.findall(r'<tr data-alarm="(\d+)">(.*?)</tr>', page, re.S))
        assert rows.keys() == {str(each.id) for each in person.all(Told)}, "the handover has other alarms"
        for told in person.all(Told):
            row = html.unescape(rows[str(told.id)])
            notes = [note for *_, note in told.steps if note]
            assert re.findall(r"Note \d+\.", row) == notes, "the handover has other notes"
            assert row.count(" took it") - row.count("Nobody took it") == sum(
                e[1] == "took" for e in told.steps
            )
            assert not (told.has("took") and "Nobody took it" in row)
            last = [step for _, step, *_ in told.steps if step in OF_THE_CONDITION][-1]
            assert ("Not seen to end." in row, "Still going on." in row) == (last == "stopped", told.holds)
            assert told.has("ended") or "condition ended" not in row
        track = page[page.index("<h2>Track") :]
        printed = without_repeats(re.findall("|".join(ZONES.values()), track))
        visited = [ZONES[each] for each in zones_visited(visits, person)]
        assert printed == (visited[-len(printed) :] if "the last" in track else visited), "another track"
        extremes, sent = get(visits, f"/patients/{person.id}/extremes")["spo2"], spo2_of(person)
        lowest = {"value": min(sent.values()), "at": min(sent, key=sent.get)} if sent else None
        assert (extremes and extremes["lowest"]) == lowest, "the handover has another lowest SpO2"


def check_casualty_list(visits):
    text, now_s = visits.api("get", "/casualties.csv").content.decode("utf-8-sig"), visits.cast.now_s
    rows = [
        (sorted(row["Number"].split(" and ")), row["Triage"], row["Place"], bool(row["Left"]))
        for row in csv.DictReader(io.StringIO(text))
    ]
    assert sorted(rows) == sorted(
        (
            sorted(each.numbers),
            (each.colour_at(now_s) or "untriaged").title(),
            ZONES.get(each.zone_at(now_s), ""),
            each.has_left,
        )
        for each in visits.people
    ), "the casualty list differs"


def check_replay(visits):
    replay = get(visits, "/review/replay", **period(visits))
    people = {each["id"]: each for each in replay["people"] if each["kind"] == "patient"}
    assert people.keys() == {each.id for each in visits.people}, "Replay has other people"
    alarms = {each["id"]: each for each in replay["alarms"]}
    assert alarms.keys() == {told.id for each in visits.people for told in each.all(Told)}
    for person, at_s in itertools.product(visits.people, visits.moments_s):
        shown = people[person.id]
        zones = [zone for from_s, until_s, zone, *_ in shown["track"] if from_s <= at_s < until_s]
        assert zones == [each for each in [person.zone_at(at_s)] if each], "Replay has another place"
        colours = [colour for from_s, colour in shown["colours"] if from_s <= at_s]
        assert (colours or [None])[-1] == person.colour_at(at_s), "Replay has another colour"
        for told in (each for each in person.all(Told) if each.steps[0][0] <= at_s):
            phase = [each for each in alarms[told.id]["phases"] if each["at"] <= at_s][-1]
            priority = [priority for from_s, priority in told.priorities if from_s <= at_s][-1]
            last = [step for from_s, step, *_ in told.steps if from_s <= at_s and step in OF_THE_CONDITION][
                -1
            ]
            assert (phase["priority"], phase["holds"]) == (priority, last not in ("ended", "stopped"))
            if any(step == "closed" and from_s == at_s - 1 for from_s, step, *_ in told.steps):
                assert phase["state"] == "closed", "Replay has lost a close"
    for person in visits.people:
        for told in person.all(Told):
            assert (alarms[told.id]["patient"], as_in_the_diary(alarms[told.id]["steps"])) == (
                person.id,
                told.steps,
            )


def check_report(visits):
    report = get(visits, "/review/report", **period(visits))
    alarms = [told for each in visits.people for told in each.all(Told)]
    outcomes = Counter(each.outcome for each in alarms)
    expected = {"Alarms": len(alarms), "True": outcomes["true"], "False": outcomes["false"]}
    expected |= {"Not judged": outcomes[None], "Taken": sum(each.has("took") for each in alarms)}
    for name in ("alarms", "times", "responses"):
        table = report["tables"][name]
        rows = [row for row in table["rows"] if row[0] != "All kinds"]
        for column, heading in enumerate(table["headings"]):
            if heading in expected:
                assert sum(row[column] for row in rows) == expected[heading], f"the report's {name} differ"
    worn = [each for person in visits.people for each in person.all(Worn)]
    hours = sum(min(each.until_s, visits.cast.now_s) - each.from_s for each in worn) / 3600
    assert report["patient_hours"] == pytest.approx(hours, abs=0.006)
    assert report["patients"] == sum(bool(each.all(Worn)) for each in visits.people)
    changes_s = [*(at_s - 1 for at_s in visits.moments_s), visits.cast.now_s]
    stayed = Counter()
    for person, (from_s, until_s) in itertools.product(visits.people, itertools.pairwise(changes_s)):
        if zone := person.zone_at(from_s):
            stayed[ZONES[zone]] += (until_s - from_s) / 3600
    zones = {row[0]: row[1] for row in report["tables"]["zones"]["rows"] if row[0] in ZONES.values()}
    assert zones == pytest.approx(dict(stayed), abs=0.011), "the report has other times in the zones"
    assert math.isclose(
        sum(row[1] for row in report["tables"]["zones"]["rows"]), report["tables"]["zones"]["total"][1]
    )


CHECKS = (check_api, check_handovers, check_casualty_list, check_replay, check_report)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_screen_and_sheet_agrees_with_what_was_done(play, seed):
    visits = play(seed)
    print(*visits.done, sep="\n")
    for check in CHECKS:
        check(visits)


def test_each_check_notices_a_record_that_has_lost_something(play):
    visits = play(0)
    Step.objects.filter(kind="took").delete()
    StatedPlace.objects.all().delete()
    TrendBatch.objects.all().delete()
    for check in CHECKS:
        with pytest.raises(AssertionError):
            check(visits)
