from enum import StrEnum

from django.db import models

from analysis import Kind
from analysis.repeats import MEASURES
from smart.alarms.kinds import AlarmKind, traits_of
from smart.alarms.states import OPEN_STATES, Result, State, StripCause
from smart.core.site_settings import SiteSettings

__all__ = ["OPEN_STATES", "Result"]


def _choices(words: type[StrEnum]) -> list[tuple[str, str]]:
    return [(each.value, each.name.title()) for each in words]


class Alarm(models.Model):
    """A condition with its repeats, and who is dealing with it.

    `cleared_s` follows the condition and `state` follows the people. One that is calling or accepted always
    has a `due_s`. The row says how things stand, and its `steps` say what happened.
    """

    State = State

    patient = models.ForeignKey(
        "patients.Patient", null=True, on_delete=models.CASCADE, related_name="alarms"
    )
    kind = models.CharField(max_length=30)
    # For an alarm with no patient, which fault of its kind it is: the part, detector or link that failed.
    fault = models.CharField(max_length=100, blank=True)
    # Found in old frames. It is apart from any alarm of its kind about the present.
    from_backlog = models.BooleanField(default=False, db_default=False)
    # The alarm that stands for this one and the others that began with it, while its own condition lasts.
    group = models.ForeignKey(
        "self", null=True, on_delete=models.SET_NULL, related_name="members", db_index=False
    )
    priority = models.PositiveSmallIntegerField()
    reason = models.TextField()
    # What the patient is doing, where that bears on the alarm.
    context = models.CharField(max_length=200, blank=True, default="", db_default="")
    raised_s = models.FloatField()
    noticed_s = models.FloatField()
    cleared_s = models.FloatField(null=True)
    # At `cleared_s` the watch ended, and the condition was never seen to.
    stopped = models.BooleanField(default=False, db_default=False)
    late = models.BooleanField(default=False)
    # How often the condition has come, when it last did, and its worst value in the unit of its kind.
    count = models.PositiveIntegerField(default=1, db_default=1)
    repeated_s = models.FloatField(null=True)
    worst = models.FloatField(null=True)
    # The worst that those who were called can have seen. Only a marked step past it calls again.
    worst_called = models.FloatField(null=True)

    state = models.CharField(max_length=10, choices=_choices(State))
    due_s = models.FloatField(null=True)
    round = models.PositiveIntegerField(default=0)
    round_started_s = models.FloatField(null=True)
    escalated = models.BooleanField(default=False)
    owner = models.ForeignKey("staff.Caregiver", null=True, on_delete=models.PROTECT, related_name="alarms")
    accepted_s = models.FloatField(null=True)
    # The first response, which outlasts a hand-over or a recall.
    responded_s = models.FloatField(null=True)
    # Why this round is a recall: {"after": "accepted" or "closed", "by": a username, "at": a time}.
    came_back = models.JSONField(null=True)

    closed_s = models.FloatField(null=True)
    closed_by = models.CharField(max_length=200, blank=True)
    # The latest of each that was given.
    outcome = models.BooleanField(null=True)
    note = models.TextField(blank=True)

    DEADLINES = dict.fromkeys(("due_s", "round_started_s"), models.Q(due_s__isnull=False))

    class Meta:
        indexes = [
            models.Index(fields=["due_s"], condition=models.Q(due_s__isnull=False), name="alarm_due"),
            models.Index(fields=["state"], name="alarm_state"),
            models.Index(fields=["raised_s"], name="alarm_raised"),
            models.Index(fields=["closed_s"], name="alarm_closed"),
            models.Index(fields=["patient", "kind", "from_backlog"], name="alarm_condition"),
            models.Index(fields=["kind"], condition=models.Q(cleared_s=None), name="alarm_uncleared"),
            models.Index(fields=["group"], condition=models.Q(group__isnull=False), name="alarm_group"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "kind", "from_backlog"],
                condition=models.Q(cleared_s=None),
                name="one_episode",
            ),
            models.UniqueConstraint(
                fields=["kind", "fault"],
                condition=models.Q(cleared_s=None, patient=None),
                name="one_system_episode",
            ),
        ]

    @property
    def traits(self) -> AlarmKind:
        return traits_of(self.kind)

    def qualified_roles(self, rules: SiteSettings) -> tuple[str, ...]:
        return rules.roles_for(technical=self.traits.technical)

    @property
    def course(self) -> str:
        """Its repeats and its worst value in words, or nothing while there are neither."""
        words = [f"Came {self.count} times."] if self.count > 1 else []
        if self.worst_in_words:
            words.append(f"Worst: {self.worst_in_words}.")
        return " ".join(words)

    @property
    def worst_in_words(self) -> str:
        is_known = self.worst is not None and self.kind in MEASURES
        return MEASURES[Kind(self.kind)].in_words(self.worst or 0) if is_known else ""

    @property
    def latches(self) -> bool:
        return self.traits.latches(has_called=self.round > 0, late=self.late, priority=self.priority)


class Step(models.Model):
    """One thing that happened to an alarm. Steps are only ever added, and their ids give their order.

    `at_s` is when it happened, which for late frames is long before `noticed_s`.
    """

    alarm = models.ForeignKey(Alarm, on_delete=models.CASCADE, related_name="steps")
    at_s = models.FloatField()
    noticed_s = models.FloatField()
    kind = models.CharField(max_length=20)
    # Usernames: who did it, and whom it went to or was taken from. The names are those of that time.
    by = models.CharField(max_length=200)
    by_name = models.CharField(max_length=200, blank=True)
    other = models.CharField(max_length=200, blank=True)
    other_name = models.CharField(max_length=200, blank=True)
    facts = models.JSONField(default=dict)


class Call(models.Model):
    """One ringing of one phone. `result` is empty while it rings."""

    alarm = models.ForeignKey(Alarm, on_delete=models.CASCADE, related_name="calls")
    round = models.PositiveIntegerField()
    caregiver = models.ForeignKey("staff.Caregiver", on_delete=models.PROTECT, related_name="calls")
    sent_s = models.FloatField()
    shown_s = models.FloatField(null=True)
    ended_s = models.FloatField(null=True)
    result = models.CharField(max_length=12, blank=True)
    forwarded_by = models.ForeignKey(
        "staff.Caregiver", null=True, on_delete=models.PROTECT, related_name="+", db_index=False
    )

    DEADLINES = dict.fromkeys(("sent_s", "shown_s", "ended_s"), models.Q(alarm__state=Alarm.State.CALLING))

    class Meta:
        indexes = [models.Index(fields=["ended_s"], name="call_ended")]


class OverruledAlarm(models.Model):
    """A condition that the ECG suggested and other evidence ruled out. It calls nobody."""

    patient = models.ForeignKey(
        "patients.Patient", on_delete=models.CASCADE, related_name="overruled_alarms", db_index=False
    )
    kind = models.CharField(max_length=30)
    reason = models.TextField()
    at_s = models.FloatField()
    noticed_s = models.FloatField()
    late = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["patient", "at_s", "kind"], name="overruled_once")]


class Strip(models.Model):
    """One moment of an alarm, or of an overruled one. It has a `due_s` until its copy is final."""

    Cause = StripCause

    patient = models.ForeignKey("patients.Patient", on_delete=models.CASCADE, related_name="strips")
    alarm = models.ForeignKey(Alarm, null=True, on_delete=models.CASCADE, related_name="strips")
    overruled = models.ForeignKey(OverruledAlarm, null=True, on_delete=models.CASCADE, related_name="strips")
    cause = models.CharField(max_length=10, choices=_choices(StripCause))
    reason = models.TextField()
    at_s = models.FloatField()
    ordered_s = models.FloatField()
    due_s = models.FloatField(null=True)

    DUE_WHEN_FAR_AHEAD = ("due_s",)

    class Meta:
        indexes = [models.Index(fields=["due_s"], condition=models.Q(due_s__isnull=False), name="strip_due")]


class StripChunk(models.Model):
    """An unbroken run of one channel of a strip, in the archive's format."""

    strip = models.ForeignKey(Strip, on_delete=models.CASCADE, related_name="chunks")
    channel = models.CharField(max_length=10)
    start_s = models.FloatField()
    data = models.BinaryField()
