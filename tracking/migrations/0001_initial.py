import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    initial = True

    dependencies = [
    ]

    operations = [
        migrations.CreateModel(
            name='Site',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200)),
                ('revision', models.PositiveIntegerField(default=0)),
                ('min_confidence', models.FloatField(default=0.5)),
                ('wait_s', models.FloatField(default=0.4)),
                ('smoothing_s', models.FloatField(default=2.0)),
                ('switch_ratio', models.FloatField(default=1.3)),
                ('lost_after_s', models.FloatField(default=22.0)),
                ('asleep_after_s', models.FloatField(default=22.0)),
                ('asleep_limit_s', models.FloatField(default=1800.0)),
                ('detector_silent_after_s', models.FloatField(default=30.0)),
            ],
        ),
        migrations.CreateModel(
            name='Tag',
            fields=[
                ('id', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('registered', models.BooleanField(default=False)),
                ('state', models.CharField(choices=[('moving', 'Moving'), ('sleepy', 'Sleepy'), ('asleep', 'Asleep'), ('lost', 'Lost')], default='lost', max_length=6)),
                ('battery_low', models.BooleanField(default=False)),
                ('last_heard_s', models.FloatField(null=True)),
                ('deadline_s', models.FloatField(db_index=True, null=True)),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Equipment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.CharField(max_length=200)),
                ('kind', models.CharField(max_length=64)),
                ('in_use', models.BooleanField(default=False)),
                ('tag', models.OneToOneField(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='equipment', to='tracking.tag')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Zone',
            fields=[
                ('id', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('name', models.CharField(max_length=200)),
                ('polygon', models.JSONField()),
                ('exit', models.BooleanField(default=False)),
                ('neighbours', models.ManyToManyField(blank=True, to='tracking.zone')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.AddField(
            model_name='tag',
            name='zone',
            field=models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='tags', to='tracking.zone'),
        ),
        migrations.CreateModel(
            name='Detector',
            fields=[
                ('id', models.CharField(max_length=64, primary_key=True, serialize=False)),
                ('x', models.FloatField(null=True)),
                ('y', models.FloatField(null=True)),
                ('scale', models.FloatField(default=1.0)),
                ('last_heard_s', models.FloatField(null=True)),
                ('sends_heartbeats', models.BooleanField(default=False)),
                ('silent', models.BooleanField(default=False)),
                ('deadline_s', models.FloatField(db_index=True, null=True)),
                ('zone', models.ForeignKey(null=True, on_delete=django.db.models.deletion.SET_NULL, related_name='detectors', to='tracking.zone')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Stay',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('zone_name', models.CharField(max_length=200)),
                ('entered_s', models.FloatField()),
                ('left_s', models.FloatField(null=True)),
                ('tag', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='stays', to='tracking.tag')),
                ('zone', models.ForeignKey(db_constraint=False, null=True, on_delete=django.db.models.deletion.DO_NOTHING, related_name='stays', to='tracking.zone')),
            ],
            options={
                'constraints': [models.UniqueConstraint(condition=models.Q(('left_s', None)), fields=('tag',), name='one_open_stay')],
            },
        ),
    ]
