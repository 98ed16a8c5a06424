from django.db import models


class Pack(models.Model):
    number = models.CharField(max_length=64, unique=True)
    token_digest = models.CharField(max_length=64, unique=True)
    tag = models.OneToOneField("tracking.Tag", null=True, on_delete=models.SET_NULL, related_name="pack")


class UnknownPack(models.Model):
    """A device that tried to connect with a token of its own, and waits to be adopted."""

    token_digest = models.CharField(max_length=64, unique=True)
    number = models.CharField(max_length=64)
    address = models.CharField(max_length=64)
    heard_s = models.FloatField()
