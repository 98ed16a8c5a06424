"""The policy alone, through bursts, restarts, swaps and late frames. `test_any_order` adds the database."""

import contextlib
import pickle
from collections import defaultdict
from dataclasses import replace

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from smart.alarms import story
from smart.alarms.kinds import GROUP_KINDS, KINDS
from smart.calling.policy import answers, events, groups, phones, rounds
from smart.calling.policy.decide import decide
from smart.calling.policy.ward import Caregiver, Patient, Ward
from smart.core.errors import Refused
from smart.core.site_settings import SiteSettings
from tests.smart.calling import promises

STAFF = {1: "nurse", 2: "nurse", 3: "physician", 4: "technician"}
PATIENT_IDS = range(1, 8)
patient_ids, caregiver_ids = st.sampled_from(PATIENT_IDS), st.sampled_from(list(STAFF))
kinds = st.sampled_from(
    ["vfib", "asystole", "spo2_low", "pause", "bradycardia", "extreme_bradycardia", "leads_off", "no_contact"]
)
crowds = st.sets(patient_ids, min_size=1) | st.just(set(PATIENT_IDS))


class Site(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.now_s = 1000.0
        self.holding = {}
        self.steps = defaultdict(list)
        self.ward = Ward(
            SiteSettings(),
            patients=dict.fromkeys(PATIENT_IDS, Patient()),
            staff={id: Caregiver(id, f"user{id}", f"User {id}", role) for id, role in STAFF.items()},
            walk_m=lambda patient_id, caregiver_id: abs((patient_id or 0) - caregiver_id),
        )

    def happen(self, *happened):
        given, untouched = self.ward, pickle.dumps(self.ward.alarms)
        decision = decide(given, happened, self.now_s)
        self.ward = decision.ward
        for step in decision.steps:
            self.steps[step.alarm_id].append(step)
        assert given.alarms == pickle.loads(untouched), "the policy has changed what it was given"

    def change(self, collection, id, **fields):
        known = getattr(self.ward, collection)
        self.ward = replace(self.ward, **{collection: known | {id: replace(known[id], **fields)}})

    def uncleared(self):
        return {
            (each.patient_id, each.kind): each
            for each in self.ward.alarms.values()
            if each.cleared_s is None and each.kind not in GROUP_KINDS
        }

    @rule(crowd=crowds, kind=kinds, severe=st.booleans())
    def conditions_begin(self, crowd, kind, severe):
        present = [id for id in sorted(crowd) if not self.ward.patients[id].is_discharged]
        self.holding |= {
            (id, kind): events.ConditionHolds(id, kind, "", self.now_s, severe=severe) for id in present
        }
        self.happen(*(events.ConditionHolds(id, kind, "", self.now_s, severe=severe) for id in sorted(crowd)))

    @rule(crowd=crowds, kind=kinds)
    def conditions_end(self, crowd, kind):
        self.holding = {
            key: each for key, each in self.holding.items() if key[1] != kind or key[0] not in crowd
        }
        self.happen(*(events.ConditionEnded(id, kind, self.now_s) for id in sorted(crowd)))

    @rule(back=crowds, seconds=st.sampled_from([4, 11]))
    def network_fails_and_some_return(self, back, seconds):
        self.conditions_begin(set(PATIENT_IDS), "no_contact", severe=False)
        self.time_passes(seconds, confirm=True)
        self.conditions_end(back, "no_contact")
        self.time_passes(seconds, confirm=True)

    @rule(who=patient_ids, kind=kinds, ago_s=st.sampled_from([40, 700]))
    def late_frames_show_an_episode(self, who, kind, ago_s):
        present, at_s = {key: each.id for key, each in self.uncleared().items()}, self.now_s - ago_s
        self.happen(
            events.ConditionHolds(who, kind, "", at_s, from_backlog=True, late=True),
            events.ConditionEnded(who, kind, at_s + 20, from_backlog=True),
        )
        assert {key: each.id for key, each in self.uncleared().items()} == present
        if KINDS[kind].lethal and self.ward.patients[who] == Patient():
            found = [
                a
                for a in self.ward.alarms.values()
                if (a.patient_id, a.kind, a.from_backlog) == (who, kind, True)
            ]
            assert found[-1].state != "closed", "an arrest in late frames has reached nobody"

    @rule(who=patient_ids)
    def pack_is_swapped(self, who):
        """The old pack's faults end, and the new one's analysis finds the patient as they were."""
        faults = [kind for id, kind in self.holding if id == who and KINDS[kind].technical]
        self.happen(
            *(events.ConditionEnded(who, self.holding.pop((who, kind)).kind, self.now_s) for kind in faults)
        )
        self.tell_again(
            [replace(each, at_s=self.now_s) for (id, _), each in self.holding.items() if id == who]
        )

    @rule(down_s=st.sampled_from([2, 45, 700]))
    def server_restarts(self, down_s):
        """The phones are away at the first sweep, and the analysis reports all that holds a second time."""
        self.now_s += down_s
        staff = self.ward.staff
        for id in STAFF:
            self.change("staff", id, is_reachable=False)
        self.time_passes(0, confirm=False)
        self.tell_again(self.holding.values())
        self.ward = replace(self.ward, staff=staff)
        self.time_passes(1, confirm=False)

    def tell_again(self, conditions):
        def standing():
            return [
                (a.id, a.state, a.round, a.owner_id, a.count, a.cleared_s) for a in self.ward.alarms.values()
            ]

        self.happen()
        before = standing()
        self.happen(*conditions)
        assert standing() == before, "what was told twice has counted twice"

    @rule(data=st.data(), who=caregiver_ids, other=caregiver_ids)
    def somebody_answers(self, data, who, other):
        alarms = list(self.ward.alarms.values())
        if likely := [each for each in alarms if each.ringing(who) or each.owner_id == who] or alarms:
            id = data.draw(st.sampled_from([each.id for each in likely]))
            choices = [how(id, who) for how in (events.Respond, events.Unavailable, events.Defer)]
            choices += [
                events.Respond(id, who, True),
                events.Forward(id, who, other),
                events.Close(id, "user1"),
            ]
            with contextlib.suppress(Refused):
                self.happen(data.draw(st.sampled_from(choices)))

    @rule(who=caregiver_ids, is_reachable=st.booleans(), ends_shift=st.booleans())
    def phone_comes_or_goes(self, who, is_reachable, ends_shift):
        self.change("staff", who, is_reachable=is_reachable)
        if ends_shift and not is_reachable:
            self.happen(events.CaregiverLeft(who))
            assert not any(a.state == "accepted" and a.owner_id == who for a in self.ward.alarms.values())

    @rule(who=patient_ids, spared=st.sampled_from([(True, True), (True, False), (False, False)]))
    def silence_changes(self, who, spared):
        self.change("patients", who, may_call_for_arrest=spared[0], may_call_for_others=spared[1])
        self.happen(events.SilenceChanged(who))
        assert spared[0] or not any(
            a.patient_id == who and a.state == "calling" for a in self.ward.alarms.values()
        )

    @rule(who=st.sampled_from(PATIENT_IDS[-2:]))
    def patient_is_discharged(self, who):
        self.change("patients", who, is_discharged=True)
        self.holding = {key: each for key, each in self.holding.items() if key[0] != who}
        self.happen(events.Discharged(who, "user1"))
        assert all(each.state == "closed" for each in self.ward.alarms.values() if each.patient_id == who)

    @rule(seconds=st.sampled_from([1, 4, 11, 31, 601]), confirm=st.booleans())
    def time_passes(self, seconds, confirm):
        calls = [(each.id, call) for each in self.ward.alarms.values() for call in each.ringing() if confirm]
        self.happen(*(events.Shown(id, call.caregiver_id) for id, call in calls))
        self.now_s += seconds
        self.happen(events.TimePassed(frozenset(self.ward.alarms)))
        promises.check_after_a_sweep(self.ward, self.now_s)
        lost = [
            each for each in self.ward.alarms.values() if each.kind in GROUP_KINDS and each.cleared_s is None
        ]
        for group in lost:
            assert any(a.group_id == group.id and a.cleared_s is None for a in self.ward.alarms.values()), (
                "a group has outlasted its members"
            )

    @invariant()
    def each_condition_has_one_alarm(self):
        uncleared = [
            a for a in self.ward.alarms.values() if a.cleared_s is None and a.kind not in GROUP_KINDS
        ]
        assert sorted((each.patient_id, each.kind) for each in uncleared) == sorted(self.holding)

    @invariant()
    def each_story_leads_to_where_its_alarm_stands(self):
        for alarm in self.ward.alarms.values():
            steps = self.steps[alarm.id]
            phase, episode = story.phases(steps)[-1], story.episodes(steps)[-1]
            told = phase.state, phase.priority, phase.holds, episode.until_s is None, episode.stopped
            holds = alarm.cleared_s is None
            assert told == (alarm.state, alarm.priority, holds, holds, alarm.stopped), "the story is not true"

    @invariant()
    def nothing_is_dropped(self):
        promises.check_always(self.ward, self.now_s)


def test_no_call_is_lost_or_drowned():
    search = settings(
        max_examples=100, stateful_step_count=30, phases=[Phase.generate], report_multiple_bugs=False
    )
    run_state_machine_as_test(Site, settings=search)


def play_a_bad_night():
    site = Site()
    site.network_fails_and_some_return(set(PATIENT_IDS), 11)
    site.conditions_begin(set(PATIENT_IDS), "leads_off", severe=False)
    for _ in range(5):
        site.time_passes(31, confirm=True)
    site.conditions_begin({1}, "spo2_low", severe=False)
    site.conditions_begin({2}, "vfib", severe=False)
    site.time_passes(31, confirm=True)
    site.happen(
        events.Respond(site.uncleared()[2, "vfib"].id, 4),
        events.Respond(site.uncleared()[1, "spo2_low"].id, 1),
    )
    site.nothing_is_dropped()
    site.time_passes(601, confirm=True)


@pytest.mark.parametrize(
    ("module", "name", "broken", "complaint"),
    [
        (rounds, "act_on_deadline", lambda *_: None, "a deadline was missed"),
        (groups, "tend", lambda *_: None, "a group has outlasted"),
        (phones, "urgency", lambda *_: (), "worst is not first"),
        (answers, "may_only_help", lambda *_: False, "a technician has ended"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_rule_is_noticed(monkeypatch, module, name, broken, complaint):
    play_a_bad_night()
    monkeypatch.setattr(module, name, broken)
    with pytest.raises(AssertionError, match=complaint):
        play_a_bad_night()
