"""Gives each stored alarm the truest story that its row, calls, strips and audit entries allow."""

from collections import defaultdict

from django.db import migrations

SYSTEM = "system"
LETHAL_KINDS = ("asystole", "vfib", "vtach")
TECHNICAL_KINDS = (
    *("noisy", "no_signal", "leads_off", "spo2_sensor_off"),
    *("battery_low", "no_contact", "analysis_failed"),
)
STEP_OF_RESULT = {"helping": "joined"} | {
    each: each for each in ("unavailable", "forwarded", "deferred", "no_answer", "unreachable")
}
# The rows of one change read the clock one after another.
SAME_CHANGE_S = 1.0
ALARMS_AT_ONCE = 500


class Story:
    """Follows one alarm's audit entries as the rules of that time did, to fill in what they leave out."""

    def __init__(self, alarm, entries, calls, strips, packs_off):
        self.alarm, self.calls, self.strips, self.packs_off = alarm, calls, strips, packs_off
        self.steps, self.forwards = [], defaultdict(list)
        self.state, self.holds = "calling", True
        worsenings = sum(each.action == "worsen_alarm" for each in entries)
        self.priority = max(1, alarm.priority - worsenings)
        is_reworded = any(self.new_reason(each) for each in entries)
        first_reason = next((each.reason for each in strips if each.cause == "raised"), None)
        self.reason = first_reason if is_reworded else alarm.reason
        self.add("raised", alarm.noticed_s, at_s=alarm.raised_s, priority=self.priority, reason=self.reason)
        if alarm.round == 0:
            self.silence(alarm.noticed_s)
        for entry in entries:
            self.follow(entry)
        self.end_as_the_row_says()
        self.add_calls()

    def add(self, kind, noticed_s, *, at_s=None, by=SYSTEM, other="", **facts):
        facts = {name: value for name, value in facts.items() if value is not None}
        at_s = noticed_s if at_s is None else at_s
        self.steps.append(dict(kind=kind, at_s=at_s, noticed_s=noticed_s, by=by, other=other, facts=facts))

    def last(self, *kinds):
        earlier = (each for each in reversed(self.steps) if not each["facts"].get("afterwards"))
        return next((each for each in earlier if each["kind"] in kinds), None)

    def silence(self, at_s):
        is_late = self.alarm.from_backlog and self.priority < 3
        self.add("silenced", at_s, why="late" if is_late else None)
        self.state = "silenced"

    def new_reason(self, entry):
        reason = entry.detail.get("reason") if entry.action in ("worsen_alarm", "resume_alarm") else None
        return None if reason == "Sudden stillness." else reason

    def follow(self, entry):
        at_s, by, detail = entry.at_s, entry.actor, entry.detail
        match entry.action:
            case "respond":
                self.add("took", at_s, by=by, other=detail.get("from", ""))
                self.state = "accepted"
            case "forwarded":
                self.forwards[by].append(detail.get("to", ""))
                self.state = "calling"
            case "escalate_alarm":
                self.add("escalated", at_s)
            case "recall_alarm":
                self.add("recalled", at_s, why="goes_on" if self.state == "closed" else "never_closed")
                self.state = "calling"
            case "worsen_alarm" | "resume_alarm":
                self.renew(entry)
            case "clear_alarm":
                self.clear(at_s)
            case "close_alarm" if detail.get("at_discharge"):
                if self.holds:
                    self.add("stopped", at_s, why="discharge")
                self.add("closed", at_s, by=by, at_discharge=True)
                self.state, self.holds = "closed", False
            case "close_alarm":
                said = {"outcome": detail.get("outcome"), "note": detail.get("note", "")}
                self.add("closed", at_s, by=by, afterwards=self.state == "closed" or None, **said)
                self.state = "closed"

    def renew(self, entry):
        is_worse, closed = entry.action == "worsen_alarm", self.last("closed")
        calls_again = is_worse or (self.state == "closed" and closed["by"] == SYSTEM)
        self.priority = min(self.alarm.priority, self.priority + is_worse)
        self.reason = self.new_reason(entry) or self.reason
        ordered = (each for each in self.strips if 0 <= each.ordered_s - entry.at_s < SAME_CHANGE_S)
        at_s = next((each.at_s for each in ordered if each.cause != "raised"), entry.at_s)
        facts = dict(at_s=at_s, priority=self.priority, reason=self.reason, calls_again=calls_again)
        if not self.holds:
            self.add("returned", entry.at_s, **facts)
        if is_worse:
            self.add("worsened", entry.at_s, went_still=not self.new_reason(entry) or None, **facts)
        self.holds, self.state = True, "calling" if calls_again else self.state
        if calls_again and self.alarm.round == 0:
            self.silence(entry.at_s)

    def clear(self, at_s):
        """A swap ended only what was wrong with the old pack."""
        alarm = self.alarm
        is_stopped = any(
            0 <= at_s - off_s < SAME_CHANGE_S and (alarm.kind in TECHNICAL_KINDS or not was_swapped)
            for off_s, was_swapped in self.packs_off
        )
        self.add("stopped" if is_stopped else "ended", at_s, why="pack_off" if is_stopped else None)
        self.holds = False
        latches = alarm.round > 0 and (alarm.kind in LETHAL_KINDS or (alarm.late and self.priority == 3))
        if self.state in ("calling", "silenced") and not latches:
            self.add("closed", at_s)
            self.state = "closed"

    def end_as_the_row_says(self):
        """The row has the exact times of the last end and the last close."""
        alarm = self.alarm
        if alarm.cleared_s is not None:
            if self.holds:
                # Only a discharge ended a condition without an entry.
                self.add("stopped", alarm.cleared_s, why="discharge")
            self.last("ended", "stopped")["at_s"] = alarm.cleared_s
        if alarm.closed_s is not None:
            if self.state != "closed" or self.last("closed")["by"] != alarm.closed_by:
                said = {} if alarm.closed_by == SYSTEM else {"outcome": alarm.outcome, "note": alarm.note}
                self.add("closed", alarm.closed_s, by=alarm.closed_by, **said)
            self.last("closed")["at_s"] = alarm.closed_s
        elif alarm.state == "silenced" and self.state != "silenced":
            self.silence(max([self.steps[-1]["noticed_s"], *(each.ended_s or 0 for each in self.calls)]))
        elif alarm.state == "calling" and self.state == "closed":
            self.add("recalled", alarm.round_started_s or self.steps[-1]["noticed_s"])

    def add_calls(self):
        """They go between the other steps by their times. The others keep their order, even over a clock's jump."""
        told, self.steps = self.steps, []
        for call in self.calls:
            name = call.caregiver.user.username
            self.add("called", call.sent_s, other=name)
            if call.ended_s is not None and call.result in STEP_OF_RESULT:
                forwards = self.forwards[name] if call.result == "forwarded" else []
                self.add(STEP_OF_RESULT[call.result], call.ended_s, by=name, other=forwards.pop(0) if forwards else "")
        rung = sorted(self.steps, key=lambda step: step["noticed_s"])[::-1]
        self.steps = told[:1]
        for step in told[1:]:
            while rung and rung[-1]["noticed_s"] < step["noticed_s"]:
                self.steps.append(rung.pop())
            self.steps.append(step)
        self.steps += rung[::-1]


def grouped(rows, column):
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        groups[getattr(row, column)].append(row)
    return groups


def packs_off(wearings):
    """When each pack came off, and whether another went on at once."""
    return [
        (one.ended_s, any(0 <= other.started_s - one.ended_s < SAME_CHANGE_S for other in wearings if other != one))
        for one in wearings
        if one.ended_s is not None
    ]


def tell_stories(apps, _):
    Alarm, Call, Step, Strip = (apps.get_model("alarms", name) for name in ("Alarm", "Call", "Step", "Strip"))
    AuditEntry, Wearing = apps.get_model("core", "AuditEntry"), apps.get_model("patients", "Wearing")
    names = dict(apps.get_model("staff", "Caregiver").objects.values_list("user__username", "name")) | {SYSTEM: ""}
    last_id = 0
    while alarms := list(Alarm.objects.filter(id__gt=last_id).order_by("id")[:ALARMS_AT_ONCE]):
        ids, last_id = [each.id for each in alarms], alarms[-1].id
        entries = grouped(AuditEntry.objects.filter(subject__in=[f"alarm:{id}" for id in ids]), "subject")
        calls = grouped(Call.objects.filter(alarm__in=ids).select_related("caregiver__user"), "alarm_id")
        strips = grouped(Strip.objects.filter(alarm__in=ids), "alarm_id")
        wearings = grouped(Wearing.objects.filter(patient__in={each.patient_id for each in alarms} - {None}), "patient_id")
        rows, stopped_ids = [], []
        for alarm in alarms:
            own = entries[f"alarm:{alarm.id}"], calls[alarm.id], strips[alarm.id]
            story = Story(alarm, *own, packs_off(wearings[alarm.patient_id]))
            for step in story.steps:
                named = {f"{who}_name": names.get(step[who], step[who]) for who in ("by", "other")}
                rows.append(Step(alarm_id=alarm.id, **step, **named))
            if alarm.cleared_s is not None and story.last("ended", "stopped")["kind"] == "stopped":
                stopped_ids.append(alarm.id)
        Step.objects.bulk_create(rows)
        Alarm.objects.filter(id__in=stopped_ids).update(stopped=True)


def forget_stories(apps, _):
    apps.get_model("alarms", "Step").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [
        ("alarms", "0010_steps"),
        ("core", "0001_initial"),
        ("patients", "0001_initial"),
        ("staff", "0001_initial"),
    ]

    operations = [migrations.RunPython(tell_stories, forget_stories)]
