"""How full the home's disk is. When it is full, only alarms and people's actions are still written."""

import shutil

from django.conf import settings
from django.db import connection, transaction

from smart.machine.models import Ballast

FULL_BYTES = 100 * 10**6
_LOW_BYTES = 2 * 10**9
# For the ECG, the plethysmogram and the rest; docs/performance.md has the measured figure.
_PATIENT_DAY_BYTES = 30 * 10**6
_BALLAST_ROWS, _BALLAST_ROW_BYTES = 64, 256 * 1024


def free_bytes() -> int:
    return shutil.disk_usage(settings.SMART_HOME).free


def is_full() -> bool:
    """With outside servers for both the database and Redis, nothing of size is written to this disk."""
    return settings.SMART_STORES_IN_HOME and free_bytes() < FULL_BYTES


def is_low(patients: int) -> bool:
    """Under 2 GB, or under a day's recordings."""
    return settings.SMART_STORES_IN_HOME and free_bytes() < max(_LOW_BYTES, patients * _PATIENT_DAY_BYTES)


class Reserve:
    def __init__(self) -> None:
        self._is_laid = False

    def sweep(self, now_s: float) -> None:
        if connection.vendor != "sqlite":
            return
        if is_full():
            self._is_laid = False
            # One row at a time, because deleting also writes.
            if first := Ballast.objects.values_list("id", flat=True).first():
                Ballast.objects.filter(id=first).delete()
        elif not self._is_laid and free_bytes() > 2 * FULL_BYTES:
            # One transaction also stretches the write-ahead log, which keeps its size while the server runs.
            with transaction.atomic():
                Ballast.objects.all().delete()
                Ballast.objects.bulk_create(
                    Ballast(data=b"\xff" * _BALLAST_ROW_BYTES) for _ in range(_BALLAST_ROWS)
                )
            self._is_laid = True
