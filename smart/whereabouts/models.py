from django.db import models

from tracking.spec import MAX_ID_LENGTH, MAX_NAME_LENGTH


class StatedPlace(models.Model):
    """Somebody's word for where one patient, caregiver or piece of equipment is.

    It holds from `at_s` until their next row. A row with no zone ends the word before it, because a tag was
    heard or the zone was removed. Ending a word never changes it, so records can be merged and parted again.
    """

    patient = models.ForeignKey(
        "patients.Patient", null=True, on_delete=models.CASCADE, related_name="stated_places", db_index=False
    )
    caregiver = models.ForeignKey(
        "staff.Caregiver", null=True, on_delete=models.CASCADE, related_name="stated_places", db_index=False
    )
    equipment = models.ForeignKey(
        "tracking.Equipment",
        null=True,
        on_delete=models.CASCADE,
        related_name="stated_places",
        db_index=False,
    )
    # When it was true, which can be before it was stored.
    at_s = models.FloatField(db_index=True)
    zone_id = models.CharField(max_length=MAX_ID_LENGTH, blank=True)
    # As it was called then. The zone may have been renamed or removed since.
    zone_name = models.CharField(max_length=MAX_NAME_LENGTH, blank=True)
    by = models.CharField(max_length=200, blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["patient", "at_s"], name="stated_of_patient"),
            models.Index(fields=["caregiver", "at_s"], name="stated_of_caregiver"),
            models.Index(fields=["equipment", "at_s"], name="stated_of_equipment"),
        ]


class TagHolding(models.Model):
    """One tag on one pack, caregiver or piece of equipment. A patient has the tag of the pack they wear."""

    tag = models.ForeignKey("tracking.Tag", on_delete=models.CASCADE, related_name="holdings")
    pack = models.ForeignKey("packs.Pack", null=True, on_delete=models.CASCADE, related_name="holdings")
    caregiver = models.ForeignKey(
        "staff.Caregiver", null=True, on_delete=models.CASCADE, related_name="holdings"
    )
    equipment = models.ForeignKey(
        "tracking.Equipment", null=True, on_delete=models.CASCADE, related_name="holdings"
    )
    started_s = models.FloatField()
    ended_s = models.FloatField(null=True)


class PlanPicture(models.Model):
    """A picture that has lain under the zones."""

    digest = models.CharField(primary_key=True, max_length=16)
    content_type = models.CharField(max_length=20)
    data = models.BinaryField()


class PlanVersion(models.Model):
    """The site as pages drew it, from `from_s` until the next version."""

    FORMAT = 1

    from_s = models.FloatField(db_index=True)
    format = models.PositiveSmallIntegerField(default=FORMAT)
    plan = models.JSONField()
