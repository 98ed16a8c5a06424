import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('field', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='triage',
            name='status',
            field=models.CharField(blank=True, db_default='', default='', max_length=10),
        ),
        migrations.AlterField(
            model_name='triage',
            name='colour',
            field=models.CharField(blank=True, choices=[('red', 'immediate'), ('yellow', 'delayed'), ('green', 'minor'), ('black', 'dead or expectant')], max_length=6),
        ),
        migrations.AlterField(
            model_name='triage',
            name='method',
            field=models.CharField(choices=[('start', 'START'), ('jumpstart', 'JumpSTART'), ('direct', 'Set directly'), ('status', 'Change of status'), ('merge', 'Chosen at a merge')], max_length=10),
        ),
        migrations.CreateModel(
            name='ListEntry',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.CharField(max_length=80)),
                ('other_numbers', models.JSONField()),
                ('name', models.CharField(max_length=200)),
                ('nameless', models.BooleanField()),
                ('age_years', models.FloatField(null=True)),
                ('age_group', models.CharField(blank=True, max_length=5)),
                ('sex', models.CharField(blank=True, max_length=10)),
                ('complaint', models.TextField(blank=True)),
                ('status', models.CharField(max_length=10)),
                ('colour', models.CharField(blank=True, choices=[('red', 'immediate'), ('yellow', 'delayed'), ('green', 'minor'), ('black', 'dead or expectant')], max_length=6)),
                ('triaged_s', models.FloatField(null=True)),
                ('worsening', models.TextField(blank=True)),
                ('worsened_s', models.FloatField(null=True)),
                ('place', models.TextField(blank=True)),
                ('stated_area', models.CharField(blank=True, max_length=200)),
                ('stated_area_s', models.FloatField(null=True)),
                ('left_s', models.FloatField(null=True)),
                ('casualty', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='list_entries', to='field.casualty')),
                ('incident', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='final_list', to='field.incident')),
                ('transport', models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='field.transport')),
            ],
            options={
                'ordering': ['casualty_id'],
            },
        ),
        migrations.CreateModel(
            name='Merge',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('at_s', models.FloatField()),
                ('by', models.CharField(max_length=200)),
                ('numbers', models.JSONField()),
                ('not_kept', models.JSONField(default=list)),
                ('way_back', models.JSONField(null=True)),
                ('emptied', models.OneToOneField(on_delete=django.db.models.deletion.CASCADE, related_name='emptied_by', to='field.casualty')),
                ('kept', models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, related_name='merges', to='field.casualty')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
    ]
