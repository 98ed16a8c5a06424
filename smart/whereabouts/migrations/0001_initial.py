import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
        ('packs', '0002_retired'),
        ('patients', '0002_upkeep'),
        ('staff', '0001_initial'),
        ('tracking', '0004_resting_tags_and_guessed_origin'),
    ]

    operations = [
        migrations.CreateModel(
            name='PlanPicture',
            fields=[
                ('digest', models.CharField(max_length=16, primary_key=True, serialize=False)),
                ('content_type', models.CharField(max_length=20)),
                ('data', models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name='PlanVersion',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('from_s', models.FloatField(db_index=True)),
                ('format', models.PositiveSmallIntegerField(default=1)),
                ('plan', models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name='TagHolding',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('started_s', models.FloatField()),
                ('ended_s', models.FloatField(null=True)),
                ('caregiver', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='holdings', to='staff.caregiver')),
                ('equipment', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='holdings', to='tracking.equipment')),
                ('pack', models.ForeignKey(null=True, on_delete=django.db.models.deletion.CASCADE, related_name='holdings', to='packs.pack')),
                ('tag', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='holdings', to='tracking.tag')),
            ],
        ),
        migrations.CreateModel(
            name='StatedPlace',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at_s', models.FloatField(db_index=True)),
                ('zone_id', models.CharField(blank=True, max_length=64)),
                ('zone_name', models.CharField(blank=True, max_length=200)),
                ('by', models.CharField(blank=True, max_length=200)),
                ('caregiver', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='stated_places', to='staff.caregiver')),
                ('equipment', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='stated_places', to='tracking.equipment')),
                ('patient', models.ForeignKey(db_index=False, null=True, on_delete=django.db.models.deletion.CASCADE, related_name='stated_places', to='patients.patient')),
            ],
            options={
                'indexes': [models.Index(fields=['patient', 'at_s'], name='stated_of_patient'), models.Index(fields=['caregiver', 'at_s'], name='stated_of_caregiver'), models.Index(fields=['equipment', 'at_s'], name='stated_of_equipment')],
            },
        ),
    ]
