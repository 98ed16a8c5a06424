"""The drills' check of a recording must fail when the archive gives back anything but what was sent."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from smart.machine import clock_steps
from smart.recordings import archive
from tests.server import Pack
from tests.smart.intake.feeding import Feed
from tests.system.drill import assert_stored_once

# But for its noise, the simulated trace repeats itself after this many frames.
PERIOD = 40


def swapped(frames, one, other):
    return [frames[{one: other, other: one}.get(n, n)] for n in range(len(frames))]


DAMAGE = {
    "shuffled samples": lambda frames: (
        np.random.default_rng(1).permutation(np.ravel(frames)).reshape(-1, 125)
    ),
    "one frame backwards": lambda frames: [*frames[:5], frames[5][::-1], *frames[6:]],
    "neighbours swapped": lambda frames: swapped(frames, 5, 6),
    "look-alikes swapped": lambda frames: swapped(frames, 5, 5 + PERIOD),
    "a frame doubled": lambda frames: [*frames[:6], *frames[5:]],
    "a frame in place of its look-alike": lambda frames: [*frames[:5], frames[5 + PERIOD], *frames[6:]],
    "a frame lost": lambda frames: [*frames[:5], *frames[6:]],
    "the last frame lost": lambda frames: frames[:-1],
    "everything lost": lambda frames: [],
}


@pytest.fixture
def pack(cast, api):
    """Has sent half a minute. Its server is this process."""
    worn = cast.pack()
    central = SimpleNamespace(get=lambda path, **query: api("get", path, query).json())
    pack = Pack(central, worn.number, token=None)
    pack.patient_id, pack.feed = cast.patient(pack=worn).id, Feed(cast, worn)
    send(pack, 30)
    return pack


def send(pack, seconds):
    for _ in range(2 * seconds):
        pack.frames.append(pack.frame(len(pack.frames), pack.feed.t0_s))
        pack.feed.play(0.5, ecg=pack.frames[-1]["ecg"])
    pack.acked = len(pack.frames) - 1


def break_archive(monkeypatch, change):
    plain = archive.segments_of
    monkeypatch.setattr(archive, "segments_of", lambda *asked: change(plain(*asked)))


@pytest.mark.parametrize("clock_was_set_back", [False, True])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_recording_fails(pack, monkeypatch, damage, clock_was_set_back):
    def damaged(pieces):
        frames = DAMAGE[damage]([piece.samples for piece in pieces])
        return [replace(pieces[0], t_s=pieces[0].t_s + n / 2, samples=mv) for n, mv in enumerate(frames)]

    # With a frame still on its way, counting cannot find a doubled one.
    pack.frames.append(pack.frame(len(pack.frames), pack.feed.t0_s))
    assert_stored_once(pack, clock_was_set_back=clock_was_set_back)
    break_archive(monkeypatch, damaged)
    with pytest.raises(AssertionError):
        assert_stored_once(pack, clock_was_set_back=clock_was_set_back)


def test_segments_may_change_places_only_if_the_clock_was_set_back(cast, pack):
    for by_s in (-3600, 3600):
        clock_steps.sweep(cast.now_s)
        cast.now_s += by_s
        clock_steps.sweep(cast.now_s)
        send(pack, 15)
    assert_stored_once(pack, clock_was_set_back=True)
    with pytest.raises(AssertionError, match="Not equal"):
        assert_stored_once(pack)


def test_a_segment_stored_under_both_clocks_fails(pack, monkeypatch):
    pack.frames += [pack.frame(len(pack.frames) + n, pack.feed.t0_s) for n in range(4)]
    break_archive(
        monkeypatch, lambda real: [*real, *(replace(each, t_s=each.t_s - 3600) for each in real[-4:])]
    )
    with pytest.raises(AssertionError, match="Not equal"):
        assert_stored_once(pack, clock_was_set_back=True)
