from django.db import migrations, models


def mark(apps, _):
    """A tag that slept for too long kept its stay until then, and one that walked off did not."""
    stays = apps.get_model("tracking", "Stay").objects
    outlasting = stays.filter(tag=models.OuterRef("pk"), left_s__gt=models.OuterRef("last_heard_s"))
    lost = apps.get_model("tracking", "Tag").objects.filter(state="lost", source="detector")
    lost.filter(models.Exists(outlasting)).update(lost_asleep=True)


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
            model_name='tag',
            name='lost_asleep',
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.RunPython(mark, migrations.RunPython.noop),
    ]
