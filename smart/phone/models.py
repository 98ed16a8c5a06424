from django.contrib.sessions.models import Session
from django.db import models


class Lock(models.Model):
    """Makes a login a phone's, which is locked from `due_s` on.

    It is a row beside the session and not a key in it, so that a slow request cannot write an old state back.
    """

    session = models.OneToOneField(Session, primary_key=True, on_delete=models.CASCADE, related_name="+")
    due_s = models.FloatField()
    wrong_passwords = models.PositiveIntegerField(default=0)
    next_try_s = models.FloatField(default=0)

    DEADLINES = dict.fromkeys(("due_s", "next_try_s"), models.Q())


class Subscription(models.Model):
    """Where one browser takes notifications. It ends with the login."""

    session = models.OneToOneField(Session, on_delete=models.CASCADE, related_name="+")
    caregiver = models.ForeignKey("staff.Caregiver", on_delete=models.CASCADE, related_name="+")
    endpoint = models.CharField(max_length=2000, unique=True)
    public_key = models.CharField(max_length=100)
    secret = models.CharField(max_length=30)
    # Push services want to know who sends: this server, as the phone names it.
    sender = models.CharField(max_length=300)
    pushed_s = models.FloatField(default=0)
    pushed_rounds = models.JSONField(default=list)
    failure = models.CharField(max_length=200, blank=True)
