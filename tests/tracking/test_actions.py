import json

import pytest

from tests.tracking.ward import hear_detector, place, ward
from tracking import actions, queries, signals, store
from tracking.errors import TrackingError
from tracking.models import Detector, Equipment, Tag
from tracking.site_file import parse_site
from tracking.spec import Tuning

pytestmark = pytest.mark.usefixtures("site")


def load(site):
    actions.load_site(parse_site(json.dumps(site).encode()), actor="test")


def stays(tag_id):
    return list(queries.track(tag_id).values_list("zone", "entered_s", "left_s"))


def state_at(now_s):
    actions.sweep(now_s)
    return Tag.objects.get(pk="T").state


def test_a_registered_tag_never_heard_is_lost():
    tag = actions.register_tag("T", actor="test")
    assert (tag.registered, tag.state, tag.zone_id) == (True, "lost", None)


def test_registering_adopts_a_heard_tag_and_is_audited_once():
    acts = []
    signals.acted.connect(
        lambda actor, action, subject, **_: acts.append((actor, action, subject)), weak=False
    )
    place("T", "lounge", 100)
    assert [actions.register_tag("T", actor="ann").current_zone_id for _ in range(2)] == ["lounge"] * 2
    place("T", "lounge", 105)
    assert Tag.objects.get().registered
    assert acts == [("ann", "register_tag", "T")]


def test_a_moving_tag_is_lost_within_30_s_and_its_stay_ends():
    place("T", "lounge", 100)
    place("T", "lounge", 105)
    assert [state_at(121), state_at(134)] == ["moving", "lost"]
    tag = Tag.objects.get()
    assert (tag.zone_id, tag.current_zone_id) == ("lounge", None)
    place("T", "lounge", 200)
    assert stays("T") == [("lounge", 100, 105), ("lounge", 200, None)]


def test_a_sleepy_tag_falls_asleep_and_is_lost_much_later():
    place("T", "lounge", 100, "sleepy")
    lost_s = 100 + Tuning.asleep_after_s + Tuning.asleep_limit_s
    assert [state_at(t) for t in (110, 130, lost_s - 1, lost_s)] == ["sleepy", "asleep", "asleep", "lost"]
    assert stays("T") == [("lounge", 100, lost_s)]


def test_a_tag_heard_while_the_sweep_is_under_way_is_not_lost(monkeypatch):
    place("T", "lounge", 100)
    monkeypatch.setattr(actions, "_tuning", lambda: place("T", "lounge", 129) or Tuning())
    assert state_at(130) == "moving"


def test_a_sweep_with_nothing_due_only_reads(django_assert_num_queries):
    place("T", "lounge", 100)
    with django_assert_num_queries(2) as captured:
        actions.sweep(101)
    assert all(query["sql"].startswith("SELECT") for query in captured.captured_queries)


def test_only_what_a_page_shows_is_announced(changes):
    place("T", "lounge", 100)
    place("T", "lounge", 105)
    assert changes == [("tag", ["T"])]
    place("T", "lounge", 110, battery_low=True)
    place("T", "lounge", 115)
    assert len(changes) == 2
    assert Tag.objects.get().battery_low
    place("T", "clinic", 120)
    actions.sweep(200)
    assert changes == [("tag", ["T"])] * 4
    assert stays("T") == [("lounge", 100, 120), ("clinic", 120, 120)]


def test_only_an_adopted_detector_that_sent_heartbeats_falls_silent(changes):
    hear_detector("lounge", 100, heartbeat=True)
    hear_detector("clinic", 100, heartbeat=False)
    hear_detector("stray", 100, heartbeat=True)
    changes.clear()
    actions.sweep(1000)
    assert [detector.pk for detector in Detector.objects.filter(silent=True)] == ["lounge"]
    hear_detector("lounge", 1001, heartbeat=False)
    assert not Detector.objects.filter(silent=True).exists()
    assert changes == [("detector", ["lounge"])] * 2


def test_an_adopted_detector_is_used_and_watched():
    before = store.read_directory()
    hear_detector("stray", 100, heartbeat=True)
    actions.adopt_detector("stray", "porch", actor="test")
    assert store.read_directory(before).layout.detectors["stray"].zone == "porch"
    actions.sweep(1000)
    assert Detector.objects.get(pk="stray").silent


def test_only_unknown_devices_are_forgotten():
    for tag_id in ("ours", "stray"):
        place(tag_id, "lounge", 100)
    for detector_id in ("lounge", "stray"):
        hear_detector(detector_id, 100, heartbeat=True)
    actions.register_tag("ours", actor="test")
    store.forget_unknown_devices(101 + store.UNKNOWN_KEPT_S)
    assert [tag.pk for tag in Tag.objects.all()] == ["ours"]
    assert [detector.pk for detector in Detector.objects.exclude(last_heard_s=None)] == ["lounge"]


def test_a_track_survives_the_removal_of_its_zone():
    place("T", "annex", 100)
    load(ward(zones=ward()["zones"][:4], detectors=[]))
    place("T", "annex", 105)
    (stay,) = queries.track("T")
    assert (stay.zone_id, stay.zone_name, stay.left_s is None) == ("annex", "Annex", False)
    assert (Tag.objects.get().state, Detector.objects.count()) == ("lost", 0)


def test_the_plan_is_a_site_file_and_reloading_it_moves_nobody():
    site = ward(settings={"lost_after_s": 60})
    load(site)
    place("T", "lounge", 100)
    plan = queries.site_plan()
    load(plan)
    assert queries.site_plan() == plan
    assert parse_site(json.dumps(plan).encode()).tuning.lost_after_s == 60
    assert stays("T") == [("lounge", 100, None)]


def test_distance_is_the_walk_through_neighbours(django_assert_num_queries):
    with django_assert_num_queries(2):
        assert queries.walking_distances_m("clinic") == {
            "lounge": 20,
            "corridor": 10,
            "clinic": 0,
            "porch": 10,
        }
    assert queries.walking_distances_m("nowhere") == {}


@pytest.mark.parametrize(
    ("action", "arguments", "message"),
    [
        (actions.register_tag, ["x" * 65], "1 to 64"),
        (actions.adopt_detector, ["d", "attic"], "no zone 'attic'"),
        (actions.add_equipment, [" ", "pump", "U"], "name"),
        (actions.add_equipment, ["Second", "pump", "E"], "already on First"),
        (actions.remove_equipment, [10**30], "no equipment"),
    ],
)
def test_bad_input_is_explained_and_changes_nothing(action, arguments, message):
    actions.add_equipment("First", "pump", "E", actor="test")
    with pytest.raises(TrackingError, match=message):
        action(*arguments, actor="test")
    assert (Equipment.objects.count(), Tag.objects.count()) == (1, 1)
