"""Orders a strip for each alarm that was raised before there were strips."""

from typing import Any

from django.db import migrations

_WITHOUT_A_STRIP = ("battery_low", "no_contact", "analysis_failed")


def order_strips(apps: Any, schema_editor: Any) -> None:
    alarms, strip = apps.get_model("alarms", "Alarm").objects, apps.get_model("alarms", "Strip")
    strip.objects.bulk_create(
        strip(
            patient_id=alarm.patient_id,
            alarm=alarm,
            cause="raised",
            reason=alarm.reason,
            at_s=alarm.raised_s,
            ordered_s=alarm.noticed_s,
            due_s=alarm.noticed_s,
        )
        for alarm in alarms.filter(patient__isnull=False, strips=None).exclude(kind__in=_WITHOUT_A_STRIP)
    )


class Migration(migrations.Migration):
    dependencies = [("alarms", "0003_strips_and_overruled")]
    operations = [migrations.RunPython(order_strips, migrations.RunPython.noop)]
