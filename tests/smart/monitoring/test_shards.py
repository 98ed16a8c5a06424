import pytest

from smart.alarms.models import Alarm
from smart.monitoring import contact, leases, vitals
from smart.monitoring.shard_server import ShardServer
from smart.patients import actions as patients
from smart.patients.shown import show_patients
from tests.smart.packs.feeding import Feed


class Worker:
    def __init__(self, cast):
        leases.ensure_shards()
        cast.now_s += 0.01
        self.lease, self.server = next(each for each in leases.claim_expired(1e11) if each.shard == 0), None

    def work(self):
        self.server = ShardServer.resume(self.lease, self.server, beat=lambda: None)
        self.server.run_pass(self.lease)


@pytest.fixture
def pack(cast):
    return cast.pack()


@pytest.fixture
def patient(cast, pack):
    return cast.patient(pack=pack)


@pytest.fixture
def worker(cast, patient):
    return Worker(cast)


@pytest.fixture
def feed(cast, pack, worker):
    return Feed(cast, pack)


def kinds(**filters):
    return list(Alarm.objects.filter(**filters).values_list("kind", flat=True))


def test_vital_signs_show_and_then_go_stale(cast, patient, worker, feed):
    feed.play(12, worker.work, rhythm="sinus", spo2=97, pulse=75)
    (shown,) = show_patients([patient])
    assert (shown.heart_rate, shown.spo2, shown.rhythm, kinds()) == (75, 97, "sinus", [])
    cast.now_s += vitals.FRESH_FOR_S + 0.1
    (shown,) = show_patients([patient])
    assert (shown.heart_rate, shown.spo2, shown.rhythm) == (None, None, None)


def test_a_takeover_fences_the_old_worker_and_doubles_no_alarm(cast, worker, feed):
    feed.play(20, worker.work, rhythm="sinus", spo2=85, pulse=75)
    successor = Worker(cast)
    feed.play(1, rhythm="sinus", spo2=85, pulse=75)
    with pytest.raises(leases.LeaseLost):
        worker.work()
    feed.play(30, successor.work, rhythm="sinus", spo2=85, pulse=75)
    assert kinds() == kinds(cleared_s=None) == ["spo2_low"]
    feed.play(15, successor.work, rhythm="sinus", spo2=98, pulse=75)
    assert kinds(cleared_s=None) == []


def test_a_task_that_is_delivered_twice_runs_once(worker):
    worker.lease.taken_over()
    with pytest.raises(leases.LeaseLost):
        worker.lease.taken_over()


def test_a_gap_is_not_asystole(worker, feed):
    feed.play(10, worker.work, rhythm="sinus")
    feed.play(20, worker.work, lost=True)
    feed.play(15, worker.work, rhythm="sinus")
    assert kinds() == []


def test_frames_that_overtake_each_other_are_analysed_in_order(patient, worker, feed):
    feed.play(1, worker.work, rhythm="sinus")
    for _ in range(15):
        first, second = feed.play(1, lost=True)
        for seq in (second, first):
            feed.send(seq, rhythm="sinus")
            worker.work()
    assert (show_patients([patient])[0].heart_rate, kinds()) == (75, [])


@pytest.mark.parametrize("present_first", [False, True])
def test_an_arrest_in_a_backlog_is_reported_late_with_its_true_time(patient, worker, feed, present_first):
    feed.play(10, worker.work, rhythm="sinus")
    before, arrest, after = (feed.play(seconds, lost=True) for seconds in (15, 20, 30))
    if present_first:
        feed.play(3, worker.work, rhythm="sinus")
    for seqs, rhythm in ((before, "sinus"), (arrest, "asystole"), (after, "sinus")):
        feed.send(*seqs, rhythm=rhythm)
    feed.play(10, worker.work, rhythm="sinus")
    alarm = Alarm.objects.get(kind="asystole")
    assert (alarm.late, alarm.state) == (True, "calling")
    assert 27 < alarm.raised_s - feed.t0_s < 36
    assert alarm.cleared_s is not None
    assert show_patients([patient])[0].heart_rate == 75


def test_a_patients_own_limit_takes_effect(patient, worker, feed):
    feed.play(10, worker.work, rhythm="sinus")
    patients.set_limits(patient.id, {"rate_high_bpm": 65}, actor="test")
    feed.play(30, worker.work, rhythm="sinus")
    assert kinds() == ["tachycardia"]


def test_a_pack_carries_nothing_over_to_its_next_wearer(cast, pack, patient, worker, feed):
    feed.play(20, worker.work, rhythm="sinus", spo2=80)
    patients.discharge(patient.id, actor="test")
    successor = cast.patient(pack=pack)
    assert show_patients([successor])[0].heart_rate is None
    feed.play(2, worker.work, rhythm="sinus", spo2=98)
    assert kinds(patient=successor) == []


def test_oximeter_frames_between_ecg_frames_disturb_nothing(cast, patient, worker, feed):
    for half_second in range(60):
        cast.now_s += 0.5
        ecg_seq, oximeter_seq, start_s = 2 * half_second, 2 * half_second + 1, feed.t0_s + half_second / 2
        feed.send(half_second, rhythm="sinus", seq=ecg_seq)
        feed.send(half_second, seq=oximeter_seq, t=start_s + 0.2, ecg=None, spo2=97, pulse=75)
        worker.work()
    (shown,) = show_patients([patient])
    assert (shown.heart_rate, shown.spo2, kinds()) == (75, 97, [])


def test_a_silent_pack_alarms_and_clears_when_it_is_back(cast, feed):
    def sweep():
        contact.sweep_silent_packs(cast.now_s)

    feed.play(20, sweep)
    backlog = feed.play(19, sweep, lost=True)
    assert kinds() == []
    feed.play(20, sweep, lost=True)
    feed.send(*backlog)
    feed.play(2, sweep, lost=True)
    assert kinds(cleared_s=None) == ["no_contact"]
    feed.play(2, sweep)
    assert (kinds(), kinds(cleared_s=None)) == (["no_contact"], [])
