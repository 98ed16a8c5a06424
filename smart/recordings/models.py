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

    HEARTBEATS = ("analysed_until_s", "archived_s")
    DUE_WHEN_FAR_AHEAD = ("lease_until_s", "archive_due_s")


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
