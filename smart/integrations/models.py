from django.db import models


class Link(models.Model):
    """One adapter's settings and state. The process that holds it renews `held_until_s` while it runs."""

    kind = models.CharField(primary_key=True, max_length=20)
    enabled = models.BooleanField(default=False)
    settings = models.JSONField(default=dict)
    revision = models.PositiveIntegerField(default=0)
    holder = models.CharField(max_length=100, blank=True)
    held_until_s = models.FloatField(default=0)
    problem = models.CharField(max_length=300, blank=True)
    problem_since_s = models.FloatField(null=True)
    worked_s = models.FloatField(null=True)

    DUE_WHEN_FAR_AHEAD = ("held_until_s",)


class Outgoing(models.Model):
    """A message that has not been acknowledged. The patient's name is put in when it is sent."""

    link = models.ForeignKey(Link, on_delete=models.CASCADE, related_name="outgoing", db_index=False)
    patient = models.ForeignKey("patients.Patient", null=True, on_delete=models.CASCADE, related_name="+")
    # Arrests go before other alarms, and alarms before vital signs.
    is_arrest = models.BooleanField(default=False, db_default=False)
    is_routine = models.BooleanField(default=False)
    facts = models.JSONField()
    made_s = models.FloatField()
    refusals = models.PositiveSmallIntegerField(default=0)
    # Refused too often. It waits for an administrator, and holds up no other.
    set_aside = models.BooleanField(default=False)

    IN_TURN = ("-is_arrest", "is_routine", "id")

    class Meta:
        indexes = [
            models.Index(
                fields=["link", "set_aside", "-is_arrest", "is_routine", "id"], name="outgoing_order"
            )
        ]


class Told(models.Model):
    """What a link has last been given to say about an alarm that is not yet over."""

    link = models.ForeignKey(Link, on_delete=models.CASCADE, related_name="told", db_index=False)
    alarm = models.ForeignKey("alarms.Alarm", on_delete=models.CASCADE, related_name="+")
    facts = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["link", "alarm"], name="told_once")]


class Registration(models.Model):
    """The hospital has registered someone who has not been enrolled yet."""

    record_number = models.CharField(primary_key=True, max_length=64)
    details = models.JSONField()
    heard_s = models.FloatField(db_index=True)
