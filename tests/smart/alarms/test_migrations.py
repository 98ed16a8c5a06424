import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from smart.alarms import story
from smart.alarms.models import Alarm
from smart.calling import actions, responses
from smart.care import patients
from smart.core.models import AuditEntry
from smart.shown.steps import show_steps


@pytest.mark.django_db(transaction=True)
def test_an_alarms_source_becomes_its_fault_or_its_backlog(cast):
    patient, executor = cast.patient(), MigrationExecutor(connection)
    latest = executor.loader.graph.leaf_nodes()
    old = executor.migrate([("alarms", "0007_repeats")]).apps.get_model("alarms", "Alarm")
    rest = {"priority": 3, "raised_s": 1, "noticed_s": 1, "state": "calling"}
    for patient_id, kind, source in (
        (patient.id, "vfib", ""),
        (patient.id, "vfib", "backlog"),
        (None, "part_failed", "jobs"),
        (None, "detector_silent", "backlog"),
    ):
        old.objects.create(patient_id=patient_id, kind=kind, source=source, **rest)

    MigrationExecutor(connection).migrate(latest)
    assert list(Alarm.objects.order_by("id").values_list("fault", "from_backlog")) == [
        ("", False),
        ("", True),
        ("jobs", False),
        ("backlog", False),
    ]


def play_an_eventful_day(cast):
    ann, bob = cast.nurse("ann", "hall"), cast.nurse("bob", "foyer")
    arrest, faint, restless = cast.patient(), cast.patient(), cast.patient()

    def later(action, *words, **options):
        cast.wait(2)
        return action(*words, **options)

    vfib = cast.raise_alarm(arrest, "vfib")
    for note in ("First shock", "Adrenaline"):
        later(responses.respond, vfib.id, ann)
        later(responses.close_alarm, vfib.id, outcome=True, note=note, actor="ann")
        cast.wait(61)
    later(responses.close_alarm, vfib.id, outcome=None, note="", actor="bob")
    later(patients.discharge, arrest.id, actor="bob")

    low = later(actions.raise_alarm, faint.id, "spo2_low", "88%.", at_s=cast.now_s - 3)
    later(responses.forward, low.id, ann, bob.id)
    later(responses.respond, low.id, bob)
    later(actions.raise_alarm, faint.id, "spo2_low", "74%.", at_s=low.raised_s, severe=True)
    later(patients.take_off_pack, faint.id, actor="ann")
    later(responses.close_alarm, low.id, outcome=False, note="Cold hands", actor="ann")

    for _ in range(2):
        later(cast.raise_alarm, restless, "tachycardia")
        later(cast.clear_alarm, restless, "tachycardia")
    later(cast.raise_alarm, restless, "leads_off")
    later(cast.raise_alarm, restless, "afib")
    later(patients.swap_pack, restless.id, cast.pack().number, actor="ann")
    cast.clear_alarm(restless, "afib")
    later(cast.raise_alarm, restless, "asystole")


@pytest.mark.django_db(transaction=True)
def test_an_earlier_alarms_story_is_pieced_together_from_its_calls_strips_and_audit_entries(cast):
    def stories():
        steps = story.steps_by_alarm(Alarm.objects.all())
        return {each.kind: (each.stopped, show_steps(steps[each.id])) for each in Alarm.objects.all()}

    play_an_eventful_day(cast)
    recorded = stories()
    # Release 5475701 audited a pack taken off as an end, and the stop at a discharge not at all.
    AuditEntry.objects.filter(
        action="stop_watching", subject=f"alarm:{Alarm.objects.get(kind='vfib').id}"
    ).delete()
    AuditEntry.objects.filter(action="stop_watching").update(action="clear_alarm")
    executor = MigrationExecutor(connection)
    latest = executor.loader.graph.leaf_nodes()
    executor.migrate([("alarms", "0009_groups_and_forwarding")])
    MigrationExecutor(connection).migrate(latest)

    def in_any_order_within_a_moment(steps):
        return sorted((each.model_dump() for each in steps), key=lambda each: (each["at"], each["text"]))

    for kind, (stopped, steps) in stories().items():
        assert stopped == recorded[kind][0] == (kind in ("vfib", "spo2_low", "leads_off"))
        assert in_any_order_within_a_moment(steps) == in_any_order_within_a_moment(recorded[kind][1])
