from django.db import models


class Learnt(models.Model):
    """What the advisory analysis knows of one wearing. A change of `revision` makes it read this again."""

    wearing = models.OneToOneField(
        "patients.Wearing", primary_key=True, on_delete=models.CASCADE, related_name="learnt"
    )
    revision = models.PositiveIntegerField(default=0)
    baseline = models.JSONField(null=True)
    activity_model = models.BinaryField(null=True)
    calibration_started_s = models.FloatField(null=True)
    calibration_due_s = models.FloatField(null=True, db_index=True)
    calibration_failure = models.TextField(blank=True)

    DEADLINES = {"calibration_due_s": models.Q(calibration_due_s__gt=0)}


class Stretch(models.Model):
    """About twenty seconds of one patient. An interval is null where it was not measured or was withheld."""

    patient = models.ForeignKey(
        "patients.Patient", on_delete=models.CASCADE, related_name="+", db_index=False
    )
    start_s = models.FloatField()
    pr_ms = models.SmallIntegerField(null=True)
    qrs_ms = models.SmallIntegerField(null=True)
    qt_ms = models.SmallIntegerField(null=True)
    qtc_ms = models.SmallIntegerField(null=True)
    st_mv = models.FloatField(null=True)
    # A letter for each second: see `ACTIVITY_LETTERS`.
    activities = models.TextField()
    # The regular beats, in milliseconds from the start.
    beats_ms = models.JSONField()

    class Meta:
        indexes = [models.Index(fields=["patient", "start_s"], name="stretch_time")]


ACTIVITY_LETTERS = {None: "?", "still": "s", "moving": "m", "arms": "a", "walking": "w"}


class Advisory(models.Model):
    """Not an alarm: it calls nobody."""

    patient = models.ForeignKey("patients.Patient", on_delete=models.CASCADE, related_name="advisories")
    kind = models.CharField(max_length=30)
    text = models.TextField()
    raised_s = models.FloatField()
    cleared_s = models.FloatField(null=True)
