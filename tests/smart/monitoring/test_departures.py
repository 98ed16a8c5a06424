import pytest

from smart.alarms.models import Alarm
from smart.core import parts
from smart.monitoring.departures import sweep_departures
from tracking import actions as tracking
from tracking.batch import Batch
from tracking.locator import Position
from tracking.spec import Tuning
from tracking.store import write_batch


@pytest.fixture
def walk(cast):
    """Each step is 5 s in a zone, or None for 5 s unheard. Gives the reasons of the alarms that are open."""
    tag = cast.patient().wearings.get().pack.tag_id

    def steps(*zones, state="moving", foyer_works=True):
        for zone in zones:
            cast.now_s += 5
            batch = Batch()
            if zone:
                batch.add(Position(tag, zone, state, None, cast.now_s, cast.now_s))
            if foyer_works:
                batch.detectors_heard_s, batch.heartbeats = {"d-foyer": cast.now_s}, {"d-foyer"}
            write_batch(batch, Tuning())
            parts.beat("listener", parts.Role.LISTENER)
            tracking.sweep(cast.now_s)
            sweep_departures(cast.now_s)
        return [alarm.reason for alarm in Alarm.objects.filter(kind="left_site", cleared_s=None)]

    return steps


def test_one_who_walks_out_raises_an_alarm_until_heard_again(walk):
    assert walk("triage", "foyer", *[None] * 5) == [
        "Last heard walking in Foyer, which is an exit, and nowhere since."
    ]
    assert len(walk(*[None] * 30)) == 1
    assert walk("foyer") == []


def test_passing_an_exit_or_standing_in_it_is_not_leaving(walk):
    walk("triage", *["foyer"] * 20, None, None, "triage", *[None] * 10)
    assert not Alarm.objects.exists()


def test_a_tag_that_falls_asleep_at_an_exit_has_not_left(walk):
    walk("foyer", *[None] * 375, state="sleepy")
    assert not Alarm.objects.exists()


def test_a_dead_detector_at_the_exit_says_nothing_of_the_patient(walk):
    walk("foyer")
    assert walk(*[None] * 20, foyer_works=False) == []
