"""Celery's tasks for the advisory analysis, and the sweeper's step that sends them."""

from smart.advice import actions, calibration
from smart.advice.models import Learnt
from smart.alarms.models import Alarm
from smart.celery import app, own_queue
from smart.core import parts
from smart.recordings.models import Shard

# Sent by name: its code in `server` needs scipy, which the sweeper should not have to load.
ADVISE_TASK = "smart.advice.tasks.advise"
_PASS_EVERY_S = 0.9
_TRAINING_RETRY_S = 60.0

_sent_s = 0.0


@app.task
def train_activity_model(wearing_id: int) -> None:
    if learnt := Learnt.objects.filter(pk=wearing_id, calibration_started_s__isnull=False).first():
        calibration.finish(learnt)


def sweep(now_s: float) -> None:
    global _sent_s
    if abs(now_s - _sent_s) < _PASS_EVERY_S:
        return
    _sent_s = now_s
    workers = sorted(parts.heard_within(parts.Role.ADVICE, parts.SILENCE_LIMIT_S))
    shards = sorted(Shard.objects.values_list("index", flat=True))
    for index, worker in enumerate(workers[: len(shards)]):
        app.send_task(
            ADVISE_TASK,
            (shards[index :: len(workers)],),
            queue=own_queue(worker),
            expires=2,
            ignore_result=True,
            retry=False,
        )
    for learnt in Learnt.objects.filter(calibration_due_s__gt=0).defer("baseline", "activity_model"):
        since = Alarm.objects.filter(patient__wearings=learnt.pk, raised_s__gte=learnt.calibration_started_s)
        if any(not alarm.traits.technical for alarm in since):
            actions.end_calibration(learnt, calibration_failure="An alarm was raised. Let the patient rest.")
        elif Learnt.objects.filter(pk=learnt.pk, calibration_due_s__lte=now_s).update(
            calibration_due_s=now_s + _TRAINING_RETRY_S
        ):
            train_activity_model.delay(learnt.pk)
