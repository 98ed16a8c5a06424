from django.db import models


class ClockMark(models.Model):
    """The one row that says what time it was at the last sweep, and when the clock last jumped."""

    swept_s = models.FloatField()
    jumped_s = models.FloatField(null=True)
    jumped_by_s = models.FloatField(default=0)


class Ballast(models.Model):
    """Room kept inside SQLite's file, where no other program can take it. A full disk frees it for alarms."""

    data = models.BinaryField()
