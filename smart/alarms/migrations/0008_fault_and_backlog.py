from django.db import migrations, models


def mark_backlogs(apps, schema_editor):
    # An alarm with no patient may be about a detector that is named "backlog".
    alarms = apps.get_model("alarms", "Alarm").objects
    alarms.filter(patient__isnull=False, fault="backlog").update(fault="", from_backlog=True)


def unmark_backlogs(apps, schema_editor):
    apps.get_model("alarms", "Alarm").objects.filter(from_backlog=True).update(fault="backlog")


class Migration(migrations.Migration):
    dependencies = [("alarms", "0007_repeats")]

    operations = [
        migrations.RemoveConstraint("alarm", "one_episode"),
        migrations.RemoveConstraint("alarm", "one_system_episode"),
        migrations.RemoveIndex("alarm", "alarm_condition"),
        migrations.RenameField("alarm", "source", "fault"),
        migrations.AddField("alarm", "from_backlog", models.BooleanField(db_default=False, default=False)),
        migrations.RunPython(mark_backlogs, unmark_backlogs),
        migrations.AddIndex(
            "alarm", models.Index(fields=["patient", "kind", "from_backlog"], name="alarm_condition")
        ),
        migrations.AddConstraint(
            "alarm",
            models.UniqueConstraint(
                fields=("patient", "kind", "from_backlog"),
                condition=models.Q(cleared_s=None),
                name="one_episode",
            ),
        ),
        migrations.AddConstraint(
            "alarm",
            models.UniqueConstraint(
                fields=("kind", "fault"),
                condition=models.Q(cleared_s=None, patient=None),
                name="one_system_episode",
            ),
        ),
    ]
