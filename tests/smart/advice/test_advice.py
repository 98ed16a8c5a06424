from dataclasses import replace

import numpy as np
import pytest

from analysis.advice.results import Motion
from smart.advice import passages as transport
from smart.advice import tasks
from smart.advice.context import Moves, add_context
from smart.advice.server import AdviceServer
from smart.machine import overload
from smart.recordings import chunks
from smart.recordings.models import Chunk
from smart.recordings.segments import Segment
from tests.advising import RATE_HZ, artefact_mv, heart, passages


@pytest.fixture
def patient(cast, monkeypatch):
    monkeypatch.setattr(tasks, "_sent_s", 0)
    return cast.patient()


@pytest.fixture
def server(cast):
    return AdviceServer([0, 1], "learned")


def play(cast, server, patient, own):
    """Through Redis, a second at a time, from the present moment on."""
    wearing, shift_s = patient.wearings.get(), cast.now_s - own[0].end_s + 1
    for each in own:
        cast.now_s = each.end_s + shift_s
        beats = [replace(beat, t_s=beat.t_s + shift_s) for beat in each.beats]
        transport.publish(wearing.shard, [(wearing.id, replace(each, end_s=cast.now_s, beats=beats))])
        server.run_pass(cast.now_s)


def test_a_long_qt_shows_in_the_api_outlives_a_restart_and_calls_nobody(cast, api, server, patient):
    start_s, own = cast.now_s, passages(*heart((45, "sinus", 75), (60, "sinus", 75, 1.7)))
    play(cast, server, patient, own[:45])
    play(cast, AdviceServer([0, 1], "learned"), patient, own[45:])
    advice = api("get", f"/patients/{patient.id}/advice").json()
    assert advice["baseline"]["intervals"]["qtc_ms"] < 450 < 500 < advice["beat"]["intervals"]["qtc_ms"]
    assert [each["cleared"] for each in advice["advisories"] if each["kind"] == "long_qtc"] == [None]
    assert api("get", "/alarms").json()["items"] == []
    trend = api("get", f"/patients/{patient.id}/advice/trend", {"start": start_s}).json()
    assert trend["qtc_ms"][0] < 450 < 500 < trend["qtc_ms"][2]
    assert {band["activity"] for band in trend["activities"]} == {"still"}

    cast.now_s += 20
    api("delete", f"/patients/{patient.id}/advice/baseline")
    advice = api("get", f"/patients/{patient.id}/advice").json()
    assert (advice["beat"], advice["baseline"]) == (None, None)
    assert all(each["cleared"] for each in advice["advisories"])


def test_under_overload_nothing_is_advised_and_the_api_says_so(cast, api, server, patient):
    overload.shed(overload.ADVICE)
    play(cast, server, patient, passages(*heart((12, "sinus", 75))))
    advice = api("get", f"/patients/{patient.id}/advice").json()
    assert (advice["shed"], advice["beat"]) == (True, None)


def test_one_patient_who_breaks_the_analysis_does_not_keep_advice_from_the_others(cast, api, server, patient):
    broken, start_s = cast.patient().wearings.get().id, cast.now_s
    for each in passages(*heart((15, "sinus", 75))):
        cast.now_s = start_s + each.end_s
        good = replace(each, end_s=cast.now_s, beats=[replace(b, t_s=b.t_s + start_s) for b in each.beats])
        server.advise(
            {patient.wearings.get().id: [good], broken: [replace(good, ecg_mv=np.zeros(3))]}, cast.now_s
        )
    assert api("get", f"/patients/{patient.id}/advice").json()["beat"]


def moves_after(cast, *bouts):
    moves = Moves()
    for activity, seconds in bouts:
        for _ in range(seconds):
            cast.now_s += 1
            moves.observe(Motion(cast.now_s, activity, 0.1))
    return moves


@pytest.mark.parametrize(
    ("bouts", "kind", "priority", "context"),
    [
        ([("still", 20)], "tachycardia", "medium", "The patient is at rest."),
        ([("walking", 20)], "tachycardia", "medium", "The patient is walking."),
        ([("moving", 20), ("still", 9)], "tachycardia", "medium", "The patient has just stopped moving."),
        ([(None, 20)], "tachycardia", "medium", ""),
        (
            [("moving", 20), ("still", 9)],
            "bradycardia",
            "high",
            "The patient was moving, and has suddenly become still.",
        ),
        ([("moving", 20), ("still", 90)], "bradycardia", "medium", ""),
        ([("moving", 3), ("still", 9)], "bradycardia", "medium", ""),
        ([("moving", 20)], "vfib", "high", ""),
    ],
)
def test_movement_is_context_and_never_silences(cast, api, patient, bouts, kind, priority, context):
    moves = moves_after(cast, *bouts)
    alarm = cast.raise_alarm(patient, kind)
    for _ in range(2):
        add_context({patient.id: moves}, cast.now_s)
    shown = api("get", f"/alarms/{alarm.id}").json()
    assert (shown["priority"], shown["context"], shown["state"]) == (priority, context, "calling")


def calibrate(cast, api, patient, monkeypatch, walking_mv):
    monkeypatch.setattr(tasks.train_activity_model, "delay", tasks.train_activity_model)
    assert api("post", f"/patients/{patient.id}/calibration", {"fit": True}).status_code == 204
    mv, beats = heart((280, "sinus", 75))
    mv[70 * RATE_HZ :] += np.concatenate(
        [artefact_mv(70, 0.08, (5, 9)), artefact_mv(140, walking_mv, (1, 3))]
    )
    for second in range(0, 280, 40):
        piece = Segment(cast.now_s + second, RATE_HZ, mv[second * RATE_HZ : (second + 40) * RATE_HZ])
        data = chunks.encode_samples(piece, "ecg")
        Chunk.objects.create(
            patient=patient, channel="ecg", start_s=piece.t_s, end_s=piece.end_s, count=1, data=data
        )
    tasks.sweep(cast.now_s + 215)
    cast.now_s += 215
    return passages(mv, beats)[215:], api("get", f"/patients/{patient.id}/advice").json()["calibration"]


def test_a_calibration_names_the_activity_and_cleans_the_trace(cast, api, server, patient, monkeypatch):
    path = f"/patients/{patient.id}"
    assert "calibration" in api("get", f"{path}/ecg/cleaned").json()["detail"]
    walk, calibration = calibrate(cast, api, patient, monkeypatch, 0.2)
    assert (calibration["trained"], calibration["started"]) == (True, None)
    play(cast, server, patient, walk)
    assert api("get", f"{path}/advice/trend").json()["activities"][-1]["activity"] == "walking"
    span = {"start": cast.now_s - 30, "end": cast.now_s - 15}
    raw, cleaned = (
        np.array(api("get", path + each, span).json()["segments"][0]["mv"])
        for each in ("/ecg", "/ecg/cleaned")
    )
    assert (raw - cleaned).std() == pytest.approx(0.2, abs=0.06)
    assert cleaned.std() < raw.std()


def test_a_calibration_in_which_nobody_walked_fails_in_words(cast, api, patient, monkeypatch):
    _, calibration = calibrate(cast, api, patient, monkeypatch, 0)
    assert (calibration["trained"], calibration["failure"]) == (
        False,
        "Walking looked the same as sitting still.",
    )


def test_an_alarm_ends_a_calibration_and_forbids_another(cast, api, patient):
    path = f"/patients/{patient.id}"
    api("post", f"{path}/calibration", {"fit": True})
    cast.raise_alarm(patient, "spo2_low")
    tasks.sweep(cast.now_s + 7)
    assert "alarm" in api("get", f"{path}/advice").json()["calibration"]["failure"]
    assert api("post", f"{path}/calibration", {"fit": True}).status_code == 409
