"""The ticks that release 5475701 had not folded become blocks, and a patient may have several for one hour."""

import zlib

import numpy as np
from django.db import migrations, models

_SLOTS_IN_AN_HOUR = 720
_READING = np.dtype([("patient", "<i8"), ("values", "<i2", 3)])


def _encoded(values):
    differences = np.diff(values.T, prepend=np.int16(0)).astype("<i2")
    planes = np.frombuffer(differences.tobytes(), np.uint8).reshape(-1, 2).T
    return b"\x01" + zlib.compress(planes.tobytes(), 3)


def fold_ticks(apps, schema_editor):
    ticks, block = apps.get_model("chart", "TrendTick").objects, apps.get_model("chart", "TrendBlock")
    patients = apps.get_model("patients", "Patient").objects
    for hour in sorted({slot // _SLOTS_IN_AN_HOUR for slot in ticks.values_list("slot", flat=True)}):
        first, by_patient = hour * _SLOTS_IN_AN_HOUR, {}
        for tick in ticks.filter(slot__gte=first, slot__lt=first + _SLOTS_IN_AN_HOUR).order_by("id"):
            readings = np.frombuffer(bytes(tick.data), _READING, offset=1)
            for patient_id, values in zip(readings["patient"].tolist(), readings["values"]):
                if patient_id not in by_patient:
                    by_patient[patient_id] = np.full((_SLOTS_IN_AN_HOUR, 3), -1, np.int16)
                by_patient[patient_id][tick.slot - first] = values
        block.objects.bulk_create(
            block(patient_id=patient_id, hour=hour, data=_encoded(by_patient[patient_id]))
            for patient_id in patients.filter(id__in=list(by_patient)).values_list("id", flat=True)
        )
    ticks.all().delete()


class Migration(migrations.Migration):

    dependencies = [
        ('chart', '0001_trends_and_notes'),
    ]

    operations = [
        migrations.RemoveConstraint(
            model_name='trendblock',
            name='one_trend_block',
        ),
        migrations.AddIndex(
            model_name='trendblock',
            index=models.Index(fields=['patient', 'hour'], name='trend_block_time'),
        ),
        migrations.RunPython(fold_ticks, migrations.RunPython.noop),
        # A released table is never dropped.
        migrations.SeparateDatabaseAndState(state_operations=[migrations.DeleteModel(name='TrendTick')]),
    ]
