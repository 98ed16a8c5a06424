"""Release 5475701 kept who had which tag only in the audit log."""

from collections import defaultdict

from django.db import migrations

_ACTIONS = {
    "pack": ("add_pack", "adopt_pack", "set_pack_tag", "retire_pack"),
    "caregiver": ("add_caregiver", "update_caregiver"),
    "equipment": ("add_equipment", "update_equipment"),
}


def read_holdings(apps, _):
    entries, holding = apps.get_model("core", "AuditEntry"), apps.get_model("whereabouts", "TagHolding")
    tag_ids = set(apps.get_model("tracking", "Tag").objects.values_list("pk", flat=True))
    holders = {
        "pack": {f"pack:{each.number}": each for each in apps.get_model("packs", "Pack")._base_manager.all()},
        "caregiver": {f"caregiver:{each.pk}": each for each in apps.get_model("staff", "Caregiver").objects.all()},
        "equipment": {str(each.pk): each for each in apps.get_model("tracking", "Equipment").objects.all()},
    }
    rows = []
    for kind, by_subject in holders.items():
        changes = defaultdict(list)
        for entry in entries.objects.filter(action__in=_ACTIONS[kind]).order_by("id").iterator():
            if "tag" in entry.detail:
                # A retirement names the tag that it took off.
                tag_id = None if entry.action == "retire_pack" else (entry.detail["tag"] or "").strip() or None
                changes[entry.subject].append((entry.at_s, tag_id))
        for subject, holder in by_subject.items():
            rows += (
                holding(**{kind: holder}, tag_id=tag_id, started_s=started_s, ended_s=ended_s)
                for tag_id, started_s, ended_s in _spans(changes[subject], holder.tag_id)
                if tag_id in tag_ids
            )
    holding.objects.bulk_create(rows, batch_size=500)


def _spans(changes, present_tag_id):
    """The row itself has the last word, should the log lack an entry."""
    changes = [*changes, (changes[-1][0] if changes else 0.0, present_tag_id)]
    spans = []
    for at_s, tag_id in changes:
        if not spans or spans[-1][0] != tag_id:
            if spans:
                spans[-1][2] = at_s
            spans.append([tag_id, at_s, None])
    return spans


class Migration(migrations.Migration):
    dependencies = [("whereabouts", "0001_initial"), ("core", "0003_failing_sweeps")]

    operations = [migrations.RunPython(read_holdings, migrations.RunPython.noop)]
