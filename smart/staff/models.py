from django.conf import settings
from django.db import models

PHONE_SILENCE_LIMIT_S = 8.0


class Caregiver(models.Model):
    class Role(models.TextChoices):
        NURSE = "nurse"
        PARAMEDIC = "paramedic"
        PHYSICIAN = "physician"
        TECHNICIAN = "technician"

    user = models.OneToOneField(settings.AUTH_USER_MODEL, on_delete=models.PROTECT, related_name="caregiver")
    name = models.CharField(max_length=200)
    role = models.CharField(max_length=20, choices=Role)
    tag = models.OneToOneField("tracking.Tag", null=True, on_delete=models.SET_NULL, related_name="caregiver")
    on_shift = models.BooleanField(default=False)
    # When the phone counts as gone, unless it is heard again. Null while it is gone.
    phone_due_s = models.FloatField(null=True)

    DEADLINES = {"phone_due_s": models.Q()}

    @property
    def username(self) -> str:
        return self.user.username

    def can_be_called(self, now_s: float) -> bool:
        return self.on_shift and self.phone_due_s is not None and now_s < self.phone_due_s


class ApiToken(models.Model):
    name = models.CharField(max_length=150)
    digest = models.CharField(max_length=64, unique=True)
    issued_s = models.FloatField()


def is_clinical(role: str | None, *, is_administrator: bool) -> bool:
    """Whether someone may see the record, and not only what it takes to mend a pack."""
    return role != Caregiver.Role.TECHNICIAN or is_administrator
