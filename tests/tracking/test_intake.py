import json
from dataclasses import asdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tracking import trust
from tracking.errors import TrackingError
from tracking.intake import MAX_UNKNOWN_DETECTORS, MAX_UNKNOWN_TAGS, Intake
from tracking.locator import Layout, Placement
from tracking.store import UNKNOWN_KEPT_S, Directory

KEY = "a key for tests"
NOW_S = 1000.0
STRANGER = "192.0.2.7"
DIRECTORY = Directory(1, Layout({"d": Placement("a", 1.0)}, {"a": set()}), frozenset({"known"}))


def sighting(**changes):
    return json.dumps({"detector": "d", "tag": "T", "state": "moving", "strength": 4} | changes).encode()


def new_intake(key=KEY):
    return Intake(DIRECTORY, {}, {}, trust.parse_networks(["10.1.0.0/16"]), trust.Verifier(key, NOW_S - 60))


def outcome(*datagrams, sender="127.0.0.1", key=KEY):
    """Return the tags that were placed, and the causes of dropping."""
    intake = new_intake(key)
    for data in datagrams:
        intake.receive(data, sender, NOW_S)
    counts = asdict(intake.counters)
    assert counts.pop("received") == len(datagrams)
    return set(intake.take_batch(NOW_S + 5).positions), {cause: n for cause, n in counts.items() if n}


@pytest.mark.parametrize(
    "data",
    [
        *(b"", b"\xff\xfe", b"[]", b'{"detector": "\xff"}', b'{"detector": "d", "tag": "T"}', b"[" * 1000),
        *(sighting(strength=bad) for bad in (0, -1, "4", True, float("nan"), float("inf"))),
        *(sighting(tag=bad) for bad in (1, "", "x" * 65, "a\0b", "\ud800")),
        sighting(state="lost"),
        sighting(confidence=1.1),
        sighting(padding="x" * 1024),
    ],
    ids=lambda data: repr(data[-40:]),
)
def test_a_bad_datagram_is_counted_and_dropped(data):
    assert outcome(data) == (set(), {"malformed": 1})


@given(
    st.sampled_from(["detector", "tag", "state", "strength", "confidence", "battery_low", "other"]),
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.lists(st.integers()),
)
def test_any_value_is_either_used_or_counted(key, value):
    placed, dropped = outcome(sighting(**{key: value}))
    assert len(placed) + sum(dropped.values()) == 1


@given(st.sampled_from([b"", b"S1 ", b'{"detector":']), st.binary())
def test_random_bytes_are_counted(start, rest):
    assert sum(outcome(start + rest)[1].values()) == 1


def test_a_doubtful_sighting_is_dropped():
    assert outcome(sighting(confidence=0.1), sighting(tag="U", confidence=0.9)) == (
        {"U"},
        {"low_confidence": 1},
    )


def test_a_detector_without_a_zone_places_nobody():
    assert outcome(sighting(detector="new")) == (set(), {"unknown_detector": 1})


def test_a_flood_of_unknown_tags_is_bounded_and_spares_the_registered():
    flood = [sighting(tag=f"x{n}") for n in range(MAX_UNKNOWN_TAGS + 5)]
    placed, dropped = outcome(*flood, sighting(tag="known"))
    assert "known" in placed
    assert (len(placed), dropped) == (MAX_UNKNOWN_TAGS + 1, {"too_many_unknown": 5})


def test_unknown_detectors_are_bounded_until_they_fall_silent():
    intake = new_intake()
    for n in range(MAX_UNKNOWN_DETECTORS + 5):
        intake.receive(b'{"detector": "x%d"}' % n, "::1", NOW_S)
    assert len(intake.take_batch(NOW_S).detectors_heard_s) == MAX_UNKNOWN_DETECTORS
    later_s = NOW_S + UNKNOWN_KEPT_S + 1
    intake.follow(DIRECTORY, later_s)
    intake.receive(b'{"detector": "late"}', "::1", later_s)
    assert intake.take_batch(later_s).heartbeats == {"late"}


@pytest.mark.parametrize("sender", ["127.0.0.1", "::1", "::ffff:127.0.0.1", "10.1.2.3", "::ffff:10.1.2.3"])
def test_loopback_and_allowed_networks_are_trusted(sender):
    assert outcome(sighting(), sender=sender) == ({"T"}, {})


@pytest.mark.parametrize("sender", [STRANGER, "10.2.0.1", "2001:db8::1", "fe80::1%eth0"])
def test_other_senders_are_not(sender):
    assert outcome(sighting(), sender=sender) == (set(), {"untrusted": 1})


def test_a_wrong_network_is_named():
    with pytest.raises(TrackingError, match=r"10\.1\.0\.0/99"):
        trust.parse_networks(["10.1.0.0/99"])


def test_a_signed_datagram_is_believed_once():
    signed = trust.sign(sighting(), KEY, NOW_S)
    in_capitals = signed[:67].upper() + signed[67:]
    assert outcome(signed, signed, in_capitals, sender=STRANGER) == ({"T"}, {"replayed": 2})


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (trust.sign(sighting(), "another key", NOW_S), "bad_signature"),
        (trust.sign(sighting(), KEY, NOW_S).replace(b'"T"', b'"U"'), "bad_signature"),
        (trust.sign(sighting(), KEY, NOW_S).replace(b" 1000.", b" 1001."), "bad_signature"),
        (trust.sign(sighting(), KEY, NOW_S - 11), "replayed"),
        (trust.sign(sighting(), KEY, NOW_S + 11), "replayed"),
    ],
)
def test_an_altered_or_untimely_signature_is_refused(data, cause):
    assert outcome(data, sender=STRANGER) == (set(), {cause: 1})


def test_with_no_key_nothing_counts_as_signed():
    assert outcome(trust.sign(sighting(), "", NOW_S), sender=STRANGER, key="") == (
        set(),
        {"bad_signature": 1},
    )


def test_a_replay_is_refused_after_a_restart_and_after_memory_fills():
    signed = [trust.sign(b"{}", KEY, NOW_S + n / 10) for n in range(3)]
    full = trust.Verifier(KEY, NOW_S - 60, capacity=2)
    assert [full.open(data, NOW_S) for data in signed] == [b"{}"] * 3
    for verifier in (full, trust.Verifier(KEY, started_s=NOW_S + 1)):
        with pytest.raises(trust.ReplayError):
            verifier.open(signed[0], NOW_S + 1)
