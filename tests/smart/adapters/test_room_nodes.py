import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from smart.adapters.room_nodes import RoomNodes
from tests.tracking import rooms
from tracking.datagrams import parse_datagram


def sightings(payload, topic="espresense/devices/tag/hall", is_retained=False):
    nodes = RoomNodes(lambda tag: tag == "tag")
    for _ in range(2):
        nodes.take_round(0)
        nodes.hear(topic, payload, is_retained=is_retained, now_s=0)
    return [parse_datagram(json.dumps(each).encode()) for each in nodes.take_round(0) if "tag" in each]


@pytest.mark.parametrize("payload", [b'{"rssi": -70, "distance": 9}', b'{"distance": 1, "rssi@1m": -70}'])
def test_a_report_becomes_a_sighting(payload):
    (sighting,) = sightings(payload)
    assert (sighting.detector, sighting.tag, sighting.strength) == ("hall", "tag", pytest.approx(100))


def test_what_says_nothing_of_a_wanted_tag_now_is_no_sighting():
    good = b'{"rssi": -70}'
    assert sightings(b'{"id": "tag"}') == sightings(b'{"rssi": 0}') == sightings(good, is_retained=True) == []
    assert (
        sightings(good, "espresense/devices/tag/hall/rssi")
        == sightings(good, "espresense/devices/apple:1/hall")
        == []
    )


@given(
    st.binary(max_size=40)
    | st.dictionaries(st.sampled_from(["rssi", "distance", "rssi@1m", "batt"]), st.floats() | st.none()).map(
        lambda each: json.dumps(each).encode()
    )
)
def test_no_payload_gives_a_bad_datagram(payload):
    assert all(each.strength > 0 for each in sightings(payload))


def test_a_node_has_heartbeats_until_it_is_offline_or_long_silent():
    nodes = RoomNodes(bool)
    for node in ("hall", "foyer"):
        nodes.hear(f"espresense/rooms/{node}/status", b"online", is_retained=True, now_s=0)
    nodes.hear("espresense/rooms/foyer/status", b"offline", is_retained=False, now_s=1)
    assert (nodes.take_round(5), nodes.take_round(50)) == ([{"detector": "hall"}], [])


def test_real_bluetooth_through_nodes_gives_the_right_room_steadily(recordings):
    walks = [rooms.read_walk(recordings / "rooms" / f"{name}.csv") for name in ("3-1", "4-1", "4-2")]
    score = rooms.score(walks, rooms.through_nodes)
    assert score.right_share >= 0.98
    assert score.shown_changes <= 1.1 * score.true_changes
