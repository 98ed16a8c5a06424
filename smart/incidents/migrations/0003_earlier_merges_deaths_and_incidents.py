from collections import defaultdict
from datetime import date
from itertools import count

from django.conf import settings
from django.db import migrations

SYSTEM = 'system'


def list_merges(apps, schema_editor):
    """Their way back is worked out from the audit log, when somebody asks for it."""
    casualties = apps.get_model('field', 'Casualty').objects
    emptied = {each.pk: each for each in casualties.exclude(merged_into=None).select_related('patient')}
    if not emptied:
        return
    numbers = dict(casualties.values_list('pk', 'number'))
    names = names_of_actors(apps)
    told = {}
    for entry in apps.get_model('core', 'AuditEntry').objects.filter(action='merge').order_by('id'):
        if entry.detail.get('emptied') in emptied and entry.detail.get('kept') in numbers:
            told.setdefault(entry.detail['emptied'], entry)
    found = []
    # The latest first, because each may have exchanged the numbers that the one before it left.
    for emptied_id, entry in reversed(told.items()):
        kept_id = entry.detail['kept']
        pair = [numbers[kept_id], numbers[emptied_id]]
        found.append((entry.at_s, entry.id, kept_id, emptied_id, names.get(entry.actor, entry.actor), pair))
        if entry.detail['before'][0]['id'] != kept_id:
            numbers[emptied_id], numbers[kept_id] = pair
    for each in (emptied[id] for id in emptied.keys() - told.keys()):
        pair = [numbers[each.merged_into_id], numbers[each.pk]]
        found.append((each.patient.discharged_s or 0, 0, each.merged_into_id, each.pk, '', pair))
    merge = apps.get_model('field', 'Merge')
    merge.objects.bulk_create(
        merge(kept_id=kept_id, emptied_id=emptied_id, at_s=at_s, by=by, numbers=pair)
        for at_s, _, kept_id, emptied_id, by, pair in sorted(found, key=lambda each: (each[1], each[0]))
    )


def make_colours_agree_with_status(apps, schema_editor):
    """The dead and the expectant become Black, and a Black who is monitored again needs a new triage."""
    triage, names = apps.get_model('field', 'Triage'), names_of_actors(apps)
    entries = apps.get_model('core', 'AuditEntry').objects.filter(action='set_status').order_by('id')
    marked = {entry.subject: entry for entry in entries}
    for casualty in people(apps).exclude(patient__status='monitored', colour__in=('', 'red', 'yellow', 'green')):
        patient = casualty.patient
        is_monitored = patient.status == 'monitored'
        if casualty.colour == 'black' and not is_monitored:
            triage.objects.filter(patient=patient, at_s=casualty.triaged_s).update(status=patient.status)
            continue
        entry = marked.get(f'patient:{patient.id}')
        step = triage.objects.create(
            patient=patient,
            at_s=max(entry.at_s if entry else patient.enrolled_s, casualty.triaged_s or 0),
            by=names.get(entry.actor, entry.actor) if entry else SYSTEM,
            method='status',
            colour='' if is_monitored else 'black',
            status='' if is_monitored else patient.status,
            reason='Monitored again, and needs a new triage' if is_monitored else f'Marked {patient.status}',
        )
        casualty.colour, casualty.triaged_s = step.colour, None if is_monitored else step.at_s
        casualty.worsening, casualty.worsened_s = '', None
        casualty.save()


def keep_final_lists(apps, schema_editor):
    """The colour is that at the incident's end. The other facts have no history, and are as they stand."""
    others, steps = defaultdict(list), {}
    emptied = apps.get_model('field', 'Casualty').objects.exclude(merged_into=None).order_by('pk')
    for kept_id, number in emptied.values_list('merged_into', 'number'):
        others[kept_id].append(number)
    ended_s = dict(people(apps).filter(incident__running=False).values_list('pk', 'incident__ended_s'))
    for step in apps.get_model('field', 'Triage').objects.order_by('at_s', 'id'):
        if step.at_s <= (ended_s.get(step.patient_id) or 0):
            steps[step.patient_id] = step
    list_entry, entries = apps.get_model('field', 'ListEntry'), []
    for casualty in people(apps).filter(incident__running=False):
        patient, step = casualty.patient, steps.get(casualty.pk)
        colour = step.colour if step else ''
        entries.append(
            list_entry(
                **{name: getattr(patient, name) for name in ('name', 'sex', 'complaint')},
                **{
                    name: getattr(casualty, name)
                    for name in (
                        'incident_id', 'number', 'worsening', 'worsened_s', 'stated_area', 'stated_area_s', 'transport_id'
                    )
                },
                casualty=casualty,
                other_numbers=others[casualty.pk],
                nameless=patient.name == placeholder_name(casualty.number),
                age_years=age_years(patient),
                age_group={True: 'child', False: 'adult', None: ''}[patient.stated_child],
                status=(step.status or patient.status) if colour == 'black' else 'monitored',
                colour=colour,
                triaged_s=step.at_s if colour else None,
                place=casualty.stated_area if patient.discharged_s is None else '',
                left_s=patient.discharged_s,
            )
        )
    list_entry.objects.bulk_create(entries)


def carry_over(apps, schema_editor):
    """Those whom the running incident left behind in an earlier one."""
    incident = apps.get_model('field', 'Incident').objects.filter(running=True).first()
    if incident is None:
        return
    casualties = apps.get_model('field', 'Casualty').objects
    taken = {number.lower() for number in casualties.filter(incident=incident).values_list('number', flat=True)}
    present = people(apps).filter(patient__discharged_s=None).values('pk')
    left_behind = casualties.filter(pk__in=present) | casualties.filter(merged_into__in=present)
    for casualty in left_behind.exclude(incident=incident).select_related('patient').order_by('-incident', 'pk'):
        uses = (casualty.number if use == 1 else f'{casualty.number}-{use}' for use in count(1))
        number = next(each for each in uses if each.lower() not in taken)
        taken.add(number.lower())
        if casualty.patient.name == placeholder_name(casualty.number):
            casualty.patient.name = placeholder_name(number)
            casualty.patient.save(update_fields=['name'])
        casualty.incident, casualty.number = incident, number
        casualty.save()


def people(apps):
    return apps.get_model('field', 'Casualty').objects.filter(merged_into=None).select_related('patient')


def names_of_actors(apps):
    return dict(apps.get_model('staff', 'Caregiver').objects.values_list('user__username', 'name'))


def placeholder_name(number):
    return f"{'Sim ' if settings.SMART_DEMO else ''}Casualty {number}"


def age_years(patient):
    if patient.birth_date is None:
        return patient.stated_age_years
    born, day = patient.birth_date, date.fromtimestamp(patient.enrolled_s)
    return max(0, 12 * (day.year - born.year) + day.month - born.month - (day.day < born.day)) / 12


class Migration(migrations.Migration):

    dependencies = [
        ('core', '0001_initial'),
        ('field', '0002_merges_and_final_lists'),
        ('staff', '0001_initial'),
        # That one reads each casualty's incident as it was stored.
        ('whereabouts', '0003_stated_places'),
    ]

    operations = [
        migrations.RunPython(step, migrations.RunPython.noop)
        for step in (list_merges, make_colours_agree_with_status, keep_final_lists, carry_over)
    ]
