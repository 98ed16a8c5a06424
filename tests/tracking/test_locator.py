import random
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.tracking import rooms
from tracking.datagrams import Sighting
from tracking.locator import Layout, Locator, Placement

LAYOUT = Layout(
    {name: Placement(name, 1.0) for name in "abc"} | {"half": Placement("c", 0.5)},
    {"a": {"b"}, "b": {"a", "c"}, "c": {"b"}},
)
STRENGTHS = st.dictionaries(st.sampled_from("abc"), st.floats(1e-100, 1e100), min_size=1)


def zones(transmissions, period_s=5.0):
    locator = Locator(LAYOUT)
    for step, strengths in enumerate(transmissions):
        for detector, strength in strengths.items():
            locator.hear(Sighting(detector, "T", "moving", strength), step * period_s)
    return "".join(position.zone for position in locator.take_positions(float("inf")))


def test_the_largest_scaled_strength_wins():
    assert zones([{"half": 500, "a": 300}]) == "a"
    assert zones([{"half": 700, "a": 300}]) == "c"


def test_a_position_waits_for_the_slower_detector():
    locator = Locator(LAYOUT)
    locator.hear(Sighting("a", "T", "moving", 100), 0.0)
    assert locator.take_positions(0.2) == []
    locator.hear(Sighting("b", "T", "sleepy", 300, battery_low=True), 0.3)
    (position,) = locator.take_positions(1.0)
    assert (position.zone, position.state, position.battery_low) == ("b", "sleepy", True)


@pytest.mark.parametrize("rate_hz", [2, 5, 50])
def test_a_tag_that_never_pauses_gets_a_position_each_second(rate_hz):
    assert len(zones([{"a": 1}] * 10 * rate_hz, 1 / rate_hz)) >= 10


@pytest.mark.parametrize("period_s", [1, 5])
def test_a_clean_move_shows_at_once_even_past_a_neighbour(period_s):
    assert zones([{room: 400} for room in "aabbccaa"], period_s) == "aabbccaa"


def test_walking_into_a_room_that_heard_the_tag_faintly_is_a_clean_move():
    assert zones([{"a": 400, "b": 100}] * 3 + [{"b": 400}]) == "aaab"


def test_one_lost_datagram_moves_nobody():
    both = {"a": 400, "b": 390}
    assert zones([both, both, {"b": 390}, both]) == "aaaa"


def test_a_zone_that_stays_deaf_gives_the_tag_up():
    assert zones([{"a": 400, "b": 390}] + [{"b": 390}] * 2) == "aab"


def test_a_tag_heard_by_two_rooms_in_turn_comes_to_rest():
    assert zones([{room: 400} for room in "ab" * 6]) == "ab" + "a" * 10


def test_a_neighbour_takes_the_tag_sooner_than_a_far_zone():
    near = zones([{"a": 400}] + [{"a": 100, "b": 400}] * 5)
    far = zones([{"a": 400}] + [{"a": 100, "c": 400}] * 5)
    assert near.index("b") == 2 < far.index("c")


@pytest.mark.parametrize("period_s", [0.2, 1, 5])
def test_a_tag_in_a_doorway_does_not_flap(period_s):
    noise = random.Random(1)
    doorway = [{room: noise.uniform(300, 500) for room in "ab"} for _ in range(500)]
    assert len(set(zones(doorway, period_s))) == 1


def test_a_tag_that_was_lost_starts_afresh():
    assert zones([{"a": 400, "b": 390}, {"a": 390, "b": 400}], period_s=60) == "ab"


def test_setting_the_clock_back_holds_no_position_up():
    locator = Locator(LAYOUT)
    locator.hear(Sighting("a", "T", "moving", 1), 5000.0)
    assert len(locator.take_positions(1400.0)) == 1


@given(st.lists(STRENGTHS, min_size=1, max_size=20))
def test_a_tag_only_ever_moves_to_a_zone_that_hears_it(transmissions):
    shown = zones(transmissions)
    for (before, after), heard in zip(pairwise("-" + shown), transmissions, strict=True):
        assert after == before or after in heard


@given(st.lists(STRENGTHS, max_size=20), st.sampled_from("abc"))
def test_whatever_came_before_a_clear_winner_gets_the_tag(past, winner):
    clear = {room: 1000 if room == winner else 100 for room in "abc"}
    assert zones(past + [clear] * 3)[-1] == winner


def test_real_bluetooth_gives_the_right_room_steadily(recordings):
    walks = [rooms.read_walk(recordings / "rooms" / f"{name}.csv") for name in ("3-1", "4-1", "4-2")]
    score = rooms.score(walks, rooms.located)
    assert score.right_share >= 0.98
    assert score.shown_changes <= 1.1 * score.true_changes
