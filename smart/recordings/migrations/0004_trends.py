import django.db.models.deletion
from django.db import migrations, models


def order_refills(apps, schema_editor):
    """A job does the work later, so that the server starts at once."""
    refill = apps.get_model("monitoring", "TrendRefill")
    wearings = apps.get_model("patients", "Wearing").objects.filter(patient__has_signals=True)
    refill.objects.bulk_create(
        (refill(wearing_id=id, from_s=from_s) for id, from_s in wearings.values_list("id", "samples_from_s")),
        batch_size=400,
    )


class Migration(migrations.Migration):

    dependencies = [
        ('monitoring', '0003_backlog'),
    ]

    operations = [
        migrations.CreateModel(
            name='TrendBatch',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('shard', models.PositiveSmallIntegerField()),
                ('first_s', models.BigIntegerField()),
                ('last_s', models.BigIntegerField()),
                ('saved_s', models.FloatField()),
                ('data', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='TrendRefill',
            fields=[
                ('wearing', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, primary_key=True, related_name='+', serialize=False, to='patients.wearing')),
                ('from_s', models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name='TrendQuarter',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('quarter', models.IntegerField()),
                ('data', models.BinaryField()),
                ('wearing', models.ForeignKey(db_index=False, on_delete=django.db.models.deletion.CASCADE, related_name='+', to='patients.wearing')),
            ],
            options={
                'constraints': [models.UniqueConstraint(fields=('wearing', 'quarter'), name='one_trend_quarter')],
            },
        ),
        migrations.RunPython(order_refills, migrations.RunPython.noop),
    ]
