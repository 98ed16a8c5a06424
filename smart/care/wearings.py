"""Putting packs on patients, inside the transaction of an action."""

from collections.abc import Sequence

from django.db.models import Q

from smart.core import clock, site_settings
from smart.core.changes import announce
from smart.core.errors import Conflict, Refused
from smart.packs.models import Pack
from smart.patients.models import Patient, Wearing
from smart.recordings import shards

# A pack is fitted before its wearer is typed in. What it recorded meanwhile is the wearer's, unless
# somebody else had it on not long before.
_FITTING_S = 300.0
_PACK_RESTED_S = 3600.0


def fit_packs(fittings: Sequence[tuple[Patient, str]]) -> None:
    """Each is a patient and a pack's number."""
    if not fittings:
        return
    named = Pack.objects.select_for_update().filter(number__in=[number for _, number in fittings])
    pack_ids = dict(named.order_by("id").values_list("number", "id"))
    now_s = clock.now_s()
    recent = Wearing.objects.filter(
        Q(pack__in=pack_ids.values()) | Q(patient__in=[patient.id for patient, _ in fittings]),
        Q(ended_s=None) | Q(ended_s__gt=now_s - _PACK_RESTED_S),
    ).values_list("pack_id", "patient_id", "ended_s")
    in_use = {pack_id for pack_id, _, ended_s in recent if ended_s is None}
    unrested_packs, unrested_patients = {each[0] for each in recent}, {each[1] for each in recent}
    sizes, no_contact_s = shards.sizes(), site_settings.current().no_contact_s
    wearings = []
    for patient, number in fittings:
        if (pack_id := pack_ids.get(number)) is None:
            raise Refused(f"There is no pack {number}.", field="pack")
        if pack_id in in_use:
            raise Conflict(f"Pack {number} is in use.", field="pack")
        emptiest = min(sizes, key=sizes.__getitem__)
        sizes[emptiest] += 1
        is_rested = pack_id not in unrested_packs and patient.id not in unrested_patients
        wearings.append(
            Wearing(
                patient_id=patient.id,
                pack_id=pack_id,
                shard=emptiest,
                started_s=now_s,
                samples_from_s=now_s - _FITTING_S if is_rested else now_s,
                contact_due_s=now_s + no_contact_s,
            )
        )
    Wearing.objects.bulk_create(wearings)
    announce("packs", *pack_ids.values())
