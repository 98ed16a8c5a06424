from django.db import migrations


def recover_from_the_audit_log(apps, schema_editor):
    """A casualty who was brought back left a trace nowhere else."""
    absence, patients = apps.get_model('patients', 'Absence'), apps.get_model('patients', 'Patient').objects
    patient_ids = {f'patient:{id}': id for id in patients.values_list('id', flat=True)}
    entries = apps.get_model('core', 'AuditEntry').objects.filter(action='readmit').order_by('id')
    absence.objects.bulk_create(
        absence(
            patient_id=patient_ids[entry.subject],
            discharged_s=entry.detail['discharged'],
            readmitted_s=entry.at_s,
            readmitted_by=entry.actor,
        )
        for entry in entries
        if entry.subject in patient_ids and 'discharged' in entry.detail
    )


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0001_initial'),
        ('patients', '0003_absences'),
    ]

    operations = [
        migrations.RunPython(recover_from_the_audit_log, migrations.RunPython.noop),
    ]
