"""GPS fixes and stated places. A phone or a pack that has no tag is given a virtual one for its fixes."""

from django.db import transaction

from smart.care import caregivers, packs
from smart.core import clock, tokens
from smart.core.changes import SYSTEM, audit
from smart.core.errors import Conflict
from smart.incidents import roster
from smart.packs import last_heard
from smart.packs.models import Pack
from smart.patients.queries import get_patient
from smart.staff.models import Caregiver
from smart.whereabouts import actions as whereabouts
from tracking import fixes
from tracking.actions import register_tag
from tracking.fixes import Fix
from tracking.geo import LatLon
from tracking.models import Tag


@transaction.atomic
def locate_caregiver(caregiver: Caregiver, point: LatLon, accuracy_m: float | None) -> bool:
    now_s = clock.now_s()
    return fixes.record_fixes([Fix(_caregiver_tag(caregiver), point, now_s, accuracy_m)], now_s) > 0


@transaction.atomic
def place_caregiver(caregiver: Caregiver, zone_id: str) -> None:
    whereabouts.state_place("caregiver", caregiver.id, zone_id, actor=caregiver.username)
    # Programs look the answer up among the tags.
    _caregiver_tag(caregiver)


@transaction.atomic
def place_patient(patient_id: int, zone_id: str, *, at_s: float | None = None, actor: str) -> None:
    """`at_s` is when they were there, if that was earlier."""
    patient = get_patient(patient_id, lock=True)
    if patient.discharged_s is not None:
        raise Conflict("This patient has been discharged.")
    at_s = None if at_s is None else max(at_s, patient.enrolled_s)
    whereabouts.state_place("patient", patient_id, zone_id, at_s=at_s, actor=actor)
    roster.announce_if_casualty(patient_id)


def sweep_pack_fixes(now_s: float) -> None:
    """Intake leaves each pack's newest fix in Redis, so that no acknowledgement waits for the database."""
    if waiting := last_heard.take_fixes():
        with transaction.atomic():
            sent = ((pack, waiting[pack.id]) for pack in Pack.objects.filter(id__in=waiting))
            fixes.record_fixes(
                [Fix(_pack_tag(pack), LatLon(f.lat, f.lon), f.at_s, f.accuracy_m) for pack, f in sent], now_s
            )


def _caregiver_tag(caregiver: Caregiver) -> str:
    if caregiver.tag_id is not None:
        return caregiver.tag_id
    tag_id = f"phone:{caregiver.id}"
    caregivers.update_caregiver(caregiver.id, {"tag": tag_id}, actor=SYSTEM)
    return tag_id


def _pack_tag(pack: Pack) -> str:
    if pack.tag_id is not None:
        return pack.tag_id
    tag_id = f"pack:{pack.id}"
    packs.set_pack_tag(pack.number, tag_id, actor=SYSTEM)
    return tag_id


@transaction.atomic
def issue_tracker_path(tag_id: str, *, actor: str) -> str:
    """These apps cannot log in, so the address is the secret. A new one voids the tag's last."""
    key = tokens.new_token()[:20]
    Tag.objects.filter(pk=register_tag(tag_id, actor=actor).pk).update(tracker_digest=tokens.digest(key))
    audit(actor, "issue_tracker_address", tag_id)
    return f"/osmand/{key}"
