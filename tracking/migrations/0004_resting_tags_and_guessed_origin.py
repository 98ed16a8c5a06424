from django.db import migrations, models


def mark(apps, _):
    # A tag that slept for too long kept its stay until then, and one that walked off did not.
    lost = apps.get_model("tracking", "Stay").objects.filter(tag__state="lost", tag__source="detector")
    lost.filter(left_s__gt=models.F("tag__last_heard_s")).update(ended_asleep=True)
    # An incident's sketches come with no origin, so it was taken from the first fix.
    if set(apps.get_model("tracking", "Zone").objects.values_list("sketch", flat=True)) == {True}:
        apps.get_model("tracking", "Site").objects.exclude(origin_lat=None).update(origin_is_guessed=True)


class Migration(migrations.Migration):

    dependencies = [
        ('tracking', '0003_neighbours_in_the_zone'),
    ]

    operations = [
        migrations.AddField(
            model_name='site',
            name='origin_is_guessed',
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name='stay',
            name='ended_asleep',
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddIndex(
            model_name='stay',
            index=models.Index(condition=models.Q(('ended_asleep', True)), fields=['tag'], name='stay_ended_asleep'),
        ),
        migrations.AlterField(
            model_name='tag',
            name='source',
            field=models.CharField(choices=[('detector', 'Detector'), ('gps', 'Gps')], default='detector', max_length=8),
        ),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
