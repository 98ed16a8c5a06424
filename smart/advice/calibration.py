"""Trains a patient's own activity model from the recording of a guided calibration."""

from django.db.models import F

import analysis
from analysis import Frame, Limits, Passage, Signal
from analysis.advice import activity
from smart.advice.actions import CALIBRATION_STEPS, READYING_S, STEP_S, end_calibration
from smart.advice.models import Learnt
from smart.recordings import archive

_LEAST_ERROR_OVER_STILL = 2.0


def finish(learnt: Learnt) -> None:
    assert learnt.calibration_started_s is not None
    try:
        model = activity.train(_steps(learnt.wearing.patient_id, learnt.calibration_started_s))
        errors = {name: each.usual_error for name, each in model.classes.items()}
        if errors["walking"] < _LEAST_ERROR_OVER_STILL * errors[activity.STILL]:
            raise activity.CalibrationError("Walking looked the same as sitting still.")
    except activity.CalibrationError as error:
        end_calibration(learnt, calibration_failure=str(error))
    else:
        end_calibration(learnt, activity_model=model.to_bytes(), revision=F("revision") + 1)


def _steps(patient_id: int, started_s: float) -> dict[str, list[Passage]]:
    segments = archive.read_segments(
        patient_id, "ecg", started_s, started_s + len(CALIBRATION_STEPS) * STEP_S
    )
    monitor = analysis.Monitor(passages=True)
    monitor.add(patient_id, Limits())
    frames = [Frame(each.t_s, Signal(each.rate_hz, each.samples)) for each in segments]
    passages = monitor.feed({patient_id: frames})[patient_id].passages
    return {
        name: [each for each in passages if READYING_S < each.end_s - started_s - index * STEP_S <= STEP_S]
        for index, name in enumerate(CALIBRATION_STEPS)
    }
