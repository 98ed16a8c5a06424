"""Whatever people, phones and the clock do, in whatever order, no alarm is dropped."""

import contextlib

from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from smart.alarms import relatives
from smart.alarms.models import OPEN_STATES, Alarm
from smart.calling import responses
from smart.care import caregivers, patients
from smart.core.errors import Refused
from smart.machine import clock_steps
from smart.staff.models import Caregiver

index = st.integers(0, 5)
kinds = st.sampled_from(["vfib", "spo2_low", "leads_off", "pause", "bradycardia", "extreme_bradycardia"])
LONGEST_WAIT_S = 600


def test_an_open_alarm_has_an_owner_or_a_running_deadline(cast):
    team = [
        cast.nurse("near", "waiting"),
        cast.nurse("far", "foyer"),
        cast.nurse("mender", role="technician"),
    ]
    wearers, began_s = [cast.patient(), cast.patient()], cast.now_s

    def member(n):
        return Caregiver.objects.get(id=team[n % len(team)].id)

    class Ward(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.savepoint = transaction.savepoint()
            cast.now_s, cast.phones = began_s, {each.id for each in team}
            cast.raise_alarm(wearers[0], "spo2_low")

        def teardown(self):
            transaction.savepoint_rollback(self.savepoint)

        @rule(who=index, kind=kinds, severe=st.booleans())
        def condition_begins(self, who, kind, severe):
            cast.raise_alarm(wearers[who % 2], kind, severe=severe)

        @rule(who=index, kind=kinds)
        def condition_ends(self, who, kind):
            cast.clear_alarm(wearers[who % 2], kind)

        @rule(
            which=index,
            who=index,
            how=st.sampled_from(["confirm_shown", "respond", "decline", "defer", "forward", "close"]),
        )
        def somebody_answers(self, which, who, how):
            ids = list(Alarm.objects.order_by("id").values_list("id", flat=True))
            alarm_id = ids[which % len(ids)]
            with contextlib.suppress(Refused):
                if how == "close":
                    responses.close_alarm(alarm_id, outcome=None, note="", actor="test")
                else:
                    getattr(responses, how)(alarm_id, member(who), *[member(who + 1).id] * (how == "forward"))

        @rule(who=index, on=st.booleans())
        def shift_changes(self, who, on):
            with contextlib.suppress(Refused):
                caregivers.set_shift(member(who).id, on=on, actor="test")

        @rule(who=index, enabled=st.booleans())
        def login_is_switched(self, who, enabled):
            caregivers.update_caregiver(member(who).id, {"enabled": enabled}, actor="test")

        @rule(who=index)
        def phone_comes_or_goes(self, who):
            cast.phones ^= {member(who).id}

        @rule(who=index, wholly=st.booleans())
        def patient_is_silenced(self, who, wholly):
            if wholly:
                patients.start_standby(wearers[who % 2].id, "At X-ray", 40, actor="test")
            else:
                patients.switch_alarms_off(wearers[who % 2].id, 40, actor="test")

        @rule(seconds=st.sampled_from([1, 4, 11, 31, 601]), confirm=st.booleans())
        def time_passes(self, seconds, confirm):
            cast.now_s += seconds - 1
            cast.wait(1, confirm)

        @rule(by_s=st.sampled_from([-3600, 3600]))
        def clock_jumps(self, by_s):
            clock_steps.sweep(cast.now_s)
            cast.now_s += by_s
            clock_steps.sweep(cast.now_s)
            cast.wait(1)

        @invariant()
        def nothing_is_dropped(self):
            for alarm in Alarm.objects.all():
                if alarm.state == "silenced":
                    patient = alarm.patient
                    is_off = patient.alarms_off_until_s and not alarm.traits.lethal
                    cover = relatives.covering(alarm)
                    assert patient.standby_until_s or is_off or (cover and cover.priority >= alarm.priority)
                elif alarm.state in OPEN_STATES or alarm.cleared_s is None:
                    assert cast.now_s <= alarm.due_s <= cast.now_s + LONGEST_WAIT_S
                if alarm.state == "accepted":
                    assert alarm.owner.user.is_active
                if alarm.state == "calling":
                    assert alarm.escalated or cast.ringing(alarm)
                else:
                    assert not cast.ringing(alarm)

    run_state_machine_as_test(
        Ward, settings=settings(max_examples=40, stateful_step_count=30, phases=[Phase.generate])
    )
