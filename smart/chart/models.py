from django.db import models


class TrendBlock(models.Model):
    """An hour of a patient's trends from release 5475701. After a merge, one hour can have several."""

    patient = models.ForeignKey(
        "patients.Patient", on_delete=models.CASCADE, related_name="trend_blocks", db_index=False
    )
    hour = models.IntegerField()
    data = models.BinaryField()

    class Meta:
        indexes = [models.Index(fields=["patient", "hour"], name="trend_block_time")]


class Note(models.Model):
    """Never changed or removed: a correction is another note."""

    patient = models.ForeignKey("patients.Patient", on_delete=models.CASCADE, related_name="notes")
    at_s = models.FloatField()
    author = models.CharField(max_length=200)
    text = models.TextField()
