from django.db import models

STREAM_START = "0-0"


class Shard(models.Model):
    """One stream of frames, who is analysing it, and how far the analysis and the archive have come.

    Each cursor is saved in the transaction that saves what was made of the frames before it.
    """

    index = models.PositiveSmallIntegerField(primary_key=True)
    fencing_token = models.BigIntegerField(default=0)
    lease_until_s = models.FloatField(default=0)
    analysis_cursor = models.CharField(max_length=41, default=STREAM_START)
    analysed_until_s = models.FloatField(default=0)
    archive_cursor = models.CharField(max_length=41, default=STREAM_START)
    archive_due_s = models.FloatField(default=0)
    archived_s = models.FloatField()
    # What the worker had read and not finished with, as `smart/monitoring/in_hand.py` writes it.
    in_hand = models.BinaryField(null=True)
    # When frames last went unanalysed, or a finding could not be saved.
    missed_s = models.FloatField(null=True)

    HEARTBEATS = ("analysed_until_s", "archived_s", "missed_s")
    DUE_WHEN_FAR_AHEAD = ("lease_until_s", "archive_due_s")


class BacklogPiece(models.Model):
    """An unbroken run of one wearing's late frames, saved with the place in the stream that passed them.

    One that no longer waits has been analysed, and stays a while as the setting of those beside it.
    """

    wearing = models.ForeignKey(
        "patients.Wearing", on_delete=models.CASCADE, related_name="+", db_index=False
    )
    shard = models.PositiveSmallIntegerField()
    start_s = models.FloatField()
    end_s = models.FloatField()
    saved_s = models.FloatField()
    is_waiting = models.BooleanField()
    data = models.BinaryField()

    class Meta:
        indexes = [
            models.Index(fields=["wearing", "start_s"], name="backlog_time"),
            models.Index(
                fields=["shard", "wearing", "start_s", "saved_s"],
                condition=models.Q(is_waiting=True),
                name="backlog_waiting",
            ),
        ]


class Chunk(models.Model):
    """An unbroken run of one channel. `chunks` reads and writes `data`."""

    patient = models.ForeignKey(
        "patients.Patient", on_delete=models.CASCADE, related_name="chunks", db_index=False
    )
    channel = models.CharField(max_length=10)
    start_s = models.FloatField()
    end_s = models.FloatField()
    count = models.PositiveIntegerField()
    data = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["patient", "channel", "start_s"], name="chunk_time")]


class TrendBatch(models.Model):
    """Samples of a shard's wearings from any times, until a job folds them. `trend_formats` has `data`."""

    shard = models.PositiveSmallIntegerField()
    first_s = models.BigIntegerField()
    last_s = models.BigIntegerField()
    saved_s = models.FloatField()
    data = models.BinaryField()


class TrendQuarter(models.Model):
    """A quarter of an hour of one wearing's vital signs, as a block of `trend_formats`."""

    wearing = models.ForeignKey(
        "patients.Wearing", on_delete=models.CASCADE, related_name="+", db_index=False
    )
    # Counted from 1970.
    quarter = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["wearing", "quarter"], name="one_trend_quarter")]


class TrendRefill(models.Model):
    """A wearing from before an upgrade, whose archived numbers from `from_s` on are not yet in its trends."""

    wearing = models.OneToOneField(
        "patients.Wearing", primary_key=True, on_delete=models.CASCADE, related_name="+"
    )
    from_s = models.FloatField()
