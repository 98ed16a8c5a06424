from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction
from django.db.models import F

from smart.advice.models import Advisory, Learnt, Stretch
from smart.alarms.models import OPEN_STATES
from smart.core import clock
from smart.core.changes import audit
from smart.core.errors import Conflict
from smart.patients.models import Wearing
from smart.patients.queries import get_patient

CALIBRATION_STEPS = ("still", "arms", "walking")
# Each step begins with a moment to get ready, which is not learnt from.
STEP_S, READYING_S = 70, 10


@transaction.atomic
def store_pass(
    stretches: Sequence[Stretch],
    baselines: Sequence[tuple[int, int, dict[str, Any]]],
    advisories: Sequence[tuple[int, Mapping[str, str], float]],
) -> None:
    """What one pass found. The tuples are the arguments of `keep_baseline` and `set_advisories`."""
    Stretch.objects.bulk_create(stretches)
    for baseline in baselines:
        keep_baseline(*baseline)
    for holding in advisories:
        set_advisories(*holding)


@transaction.atomic
def set_advisories(patient_id: int, holding: Mapping[str, str], at_s: float) -> None:
    uncleared = Advisory.objects.filter(patient_id=patient_id, cleared_s=None)
    uncleared.exclude(kind__in=holding).update(cleared_s=at_s)
    for kind, text in holding.items():
        if not uncleared.filter(kind=kind).update(text=text):
            Advisory.objects.create(patient_id=patient_id, kind=kind, text=text, raised_s=at_s)


def keep_baseline(wearing_id: int, revision: int, baseline: dict[str, Any]) -> None:
    Learnt.objects.bulk_create([Learnt(wearing_id=wearing_id)], ignore_conflicts=True)
    Learnt.objects.filter(wearing_id=wearing_id, revision=revision).update(baseline=baseline)


@transaction.atomic
def relearn_baseline(patient_id: int, *, actor: str) -> None:
    _change(patient_id, actor, "relearn_baseline", baseline=None, revision=F("revision") + 1)
    set_advisories(patient_id, {}, clock.now_s())


@transaction.atomic
def start_calibration(patient_id: int, *, actor: str) -> None:
    if any(
        not each.traits.technical for each in get_patient(patient_id).alarms.filter(state__in=OPEN_STATES)
    ):
        raise Conflict("This patient has an open alarm, and should not be asked to move.")
    now_s = clock.now_s()
    times = {"calibration_started_s": now_s, "calibration_due_s": now_s + len(CALIBRATION_STEPS) * STEP_S + 3}
    _change(patient_id, actor, "start_calibration", calibration_failure="", **times)


@transaction.atomic
def stop_calibration(patient_id: int, *, actor: str) -> None:
    _change(patient_id, actor, "stop_calibration", calibration_started_s=None, calibration_due_s=None)


def end_calibration(learnt: Learnt, **outcome: Any) -> None:
    """Unless it has been stopped or begun again meanwhile."""
    same = Learnt.objects.filter(pk=learnt.pk, calibration_started_s=learnt.calibration_started_s)
    same.update(calibration_started_s=None, calibration_due_s=None, **outcome)


def _change(patient_id: int, actor: str, action: str, **columns: Any) -> None:
    wearing = Wearing.objects.filter(patient=get_patient(patient_id, lock=True), ended_s=None).first()
    if wearing is None:
        raise Conflict("This patient wears no pack.")
    Learnt.objects.get_or_create(wearing=wearing)
    Learnt.objects.filter(wearing=wearing).update(**columns)
    audit(actor, action, f"patient:{patient_id}")
