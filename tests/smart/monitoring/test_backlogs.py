"""What is acknowledged is analysed, once, and never ahead of anybody's present."""

import pytest

from smart.alarms.models import Alarm
from smart.care import patients
from smart.machine import disk
from smart.monitoring import backlog, present, watchdog
from smart.recordings import backlog_pieces, streams, vitals
from smart.recordings.models import BacklogPiece, Shard
from tests.smart.intake.feeding import Feed
from tests.smart.monitoring.working import Worker, kinds, play


def lose(feed, **seconds_by_rhythm):
    """Record without sending, and return what sends it."""
    played = [(name.rstrip("_"), feed.play(s, lost=True)) for name, s in seconds_by_rhythm.items()]
    return lambda: [feed.send(*seqs, rhythm=rhythm) for rhythm, seqs in played]


@pytest.fixture
def send_arrest(feed, worker):
    """The pack is back from a gap that had VF in it, and has sent its present first."""
    play(feed, 4, worker, rhythm="sinus")
    send = lose(feed, sinus=6, vf=12, sinus_=16)
    play(feed, 2, worker, rhythm="sinus")
    return send


def assert_one_late_arrest(feed):
    alarm = Alarm.objects.get()
    assert (alarm.kind, alarm.late, alarm.count, alarm.round) == ("vfib", True, 1, 1)
    assert 10 < alarm.raised_s - feed.t0_s < 18
    assert 22 < alarm.cleared_s - feed.t0_s < 40


@pytest.mark.parametrize("commits", range(4))
def test_a_takeover_at_any_point_of_a_backlog_gives_one_alarm(
    cast, feed, worker, send_arrest, monkeypatch, commits
):
    monkeypatch.setattr(backlog_pieces, "_LONGEST_PIECE_S", 7)
    monkeypatch.setattr(backlog, "_LEAST_STRETCH_S", 7)
    monkeypatch.setattr(backlog, "_SIGNAL_IN_A_ROUND_S", 7)
    send_arrest()
    worker.make_pass()
    cast.now_s += 1
    waiting = BacklogPiece.objects.filter(is_waiting=True)
    while waiting.count() > 5 - commits:
        assert worker.step_aside()
    Worker(cast).work()
    assert_one_late_arrest(feed)
    assert not waiting.exists()


def test_a_backlog_outlasts_the_stream(cast, redis, feed, worker, send_arrest):
    send_arrest()
    worker.make_pass()
    redis.delete(streams.key(0))
    Worker(cast).work()
    assert_one_late_arrest(feed)


@pytest.mark.parametrize("was_analysed", [False, True])
def test_a_backlog_that_the_released_worker_had_passed_gives_one_alarm(
    cast, feed, worker, send_arrest, was_analysed
):
    send_arrest()
    worker.make_pass()
    if was_analysed:
        play(feed, 2, worker, rhythm="sinus")
    BacklogPiece.objects.all().delete()
    Shard.objects.update(in_hand=None)
    play(feed, 4, Worker(cast), rhythm="sinus")
    assert_one_late_arrest(feed)


@pytest.mark.parametrize("is_swapped", [False, True])
def test_the_backlog_of_a_pack_that_has_come_off_is_analysed(
    cast, patient, feed, worker, send_arrest, is_swapped
):
    if is_swapped:
        patients.swap_pack(patient.id, cast.pack().number, actor="test")
    else:
        patients.take_off_pack(patient.id, actor="test")
    cast.now_s += 1
    send_arrest()
    worker.make_pass()
    Worker(cast).work()
    assert_one_late_arrest(feed)


def test_a_full_disk_takes_a_backlog_a_little_at_a_time(cast, feed, worker, send_arrest, monkeypatch):
    monkeypatch.setattr(disk, "free_bytes", lambda: 0)
    monkeypatch.setattr("smart.monitoring.shard_server._PIECE_FRAMES_ON_A_FULL_DISK", 40)
    send_arrest()
    worker.make_pass()
    worker.make_pass()
    assert BacklogPiece.objects.filter(is_waiting=True).count() == 1
    play(feed, 8, Worker(cast), rhythm="sinus")
    assert_one_late_arrest(feed)


def test_a_frame_that_waits_for_an_earlier_one_outlasts_its_worker(cast, feed, worker):
    play(feed, 2, worker, rhythm="sinus")
    overtaken, early = feed.play(1, lost=True)
    feed.send(early, rhythm="sinus")
    worker.make_pass()
    assert Shard.objects.get().analysis_cursor != streams.last_entry(0)[0]
    successor = Worker(cast)
    successor.make_pass()
    feed.send(overtaken, rhythm="sinus")
    successor.make_pass()
    assert Shard.objects.get().analysis_cursor == streams.last_entry(0)[0]
    assert not BacklogPiece.objects.exists()


def test_a_long_backlog_in_order_is_passed_over_for_the_present(cast, patient, feed, worker, monkeypatch):
    monkeypatch.setattr(present, "_KEPT_S", {20: 10})
    play(feed, 4, worker, rhythm="sinus")
    lose(feed, sinus=6, vf=12, sinus_=26)()
    assert worker.make_pass()
    assert (vitals.read({patient.wearings.get().id: 1})[1]["heart_rate"], kinds()) == (75, [])
    Worker(cast).work()
    assert_one_late_arrest(feed)


def test_backlogs_that_trickle_in_from_a_crowd_are_passed_over_too(feed, worker, monkeypatch):
    monkeypatch.setattr(present, "_CROWD_WEARINGS", 1)
    play(feed, 2, worker, rhythm="sinus")
    missed = feed.play(20, lost=True)
    for first in missed[::4]:
        feed.send(*range(first, first + 4), rhythm="sinus")
        worker.make_pass()
    waiting = BacklogPiece.objects.filter(is_waiting=True)
    assert sum(each.end_s - each.start_s for each in waiting) == 12.5


def test_a_pack_that_is_catching_up_holds_up_no_other(cast, feed, worker, monkeypatch):
    monkeypatch.setattr(present, "_CATCH_UP_FRAMES_IN_A_PASS", 12)
    play(feed, 2, worker, rhythm="sinus")
    send = lose(feed, sinus=6, vf=12)
    other = cast.pack()
    cast.patient(pack=other)
    Feed(cast, other).play(10, rhythm="sinus", spo2=70)
    send()
    assert not worker.make_pass()
    assert "spo2_low" in kinds() and "vfib" not in kinds()
    Worker(cast).work()
    assert kinds(kind="vfib") == ["vfib"]


@pytest.mark.parametrize("edge", ["start", "end"])
def test_an_episode_across_the_edge_of_a_gap_is_seen_whole(feed, worker, edge):
    play(feed, 10, worker, rhythm="sinus")
    if edge == "start":
        play(feed, 3, worker, rhythm="asystole")
        send = lose(feed, asystole=3, sinus=8)
    else:
        send = lose(feed, sinus=8, asystole=3)
        play(feed, 3, worker, rhythm="asystole")
    play(feed, 2, worker, rhythm="sinus")
    send()
    play(feed, 10, worker, rhythm="sinus")
    assert kinds(kind="asystole") == ["asystole"]


def test_an_arrest_just_after_a_gap_gets_no_second_alarm_from_the_backlog(feed, worker):
    play(feed, 6, worker, rhythm="sinus")
    send = lose(feed, sinus=8)
    play(feed, 2, worker, rhythm="sinus")
    send()
    play(feed, 12, worker, rhythm="vf")
    assert list(Alarm.objects.values_list("kind", "from_backlog")) == [("vfib", False)]


def test_a_backlog_that_cannot_be_read_is_told_of_and_holds_up_nothing(cast, feed, worker, send_arrest):
    send_arrest()
    worker.make_pass()
    BacklogPiece.objects.update(data=b"\x09")
    play(feed, 10, worker, rhythm="sinus", spo2=70)
    assert kinds() == ["spo2_low"]
    assert "missed findings" in watchdog.failed_parts(cast.now_s)


def test_frames_that_come_in_behind_the_cursor_are_told_of_and_the_next_are_read(cast, feed):
    Shard.objects.update(analysis_cursor=streams.cursor_at(4e9))
    play(feed, 10, Worker(cast), rhythm="sinus", spo2=70)
    assert kinds() == ["spo2_low"]
    assert "missed findings" in watchdog.failed_parts(cast.now_s)


def test_pieces_are_dropped_when_no_backlog_comes_or_it_has_been_analysed(cast, patient, worker, send_arrest):
    backlog_pieces.tidy_up(cast.now_s)
    assert BacklogPiece.objects.count() == 1
    backlog_pieces.tidy_up(cast.now_s + 700)
    assert BacklogPiece.objects.count() == 0
    send_arrest()
    worker.make_pass()
    backlog_pieces.tidy_up(cast.now_s + 700)
    assert BacklogPiece.objects.count() == 2
    patients.discharge(patient.id, actor="test")
    Worker(cast).work()
    backlog_pieces.tidy_up(cast.now_s + 700)
    assert (BacklogPiece.objects.count(), kinds()) == (0, ["vfib"])
