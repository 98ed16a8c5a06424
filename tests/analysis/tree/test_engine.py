import numpy as np
import pytest
import wfdb
from wfdb.processing import compare_annotations

from analysis import Limits
from analysis.recordings import read_recording
from tests.analysis.signals import baseline, ecg, episodes, frames, kinds, sinus
from tests.analysis.tree.watching import watch


@pytest.mark.parametrize(
    ("rhythm", "bpm", "kind", "within_s"),
    [
        ("asystole", None, "asystole", 10),
        ("vfib", None, "vfib", 10),
        ("flutter", None, "vfib", 10),
        ("vtach", 130, "vtach", 10),
        ("vtach", 200, "vtach", 10),
        ("bradycardia", 34, "extreme_bradycardia", 10),
        ("svt", 170, "extreme_tachycardia", 10),
        ("bradycardia", 45, "bradycardia", 30),
        ("tachycardia", 130, "tachycardia", 30),
    ],
)
def test_each_rhythm_alarms_once_in_time_and_clears(rhythm, bpm, kind, within_s):
    findings = watch(frames(ecg(("sinus", 20, 72), (rhythm, 35, bpm), ("sinus", 30, 72))))
    (episode,) = episodes(findings, kind)
    assert 20 < episode.raised_s <= 20 + within_s
    assert 55 < episode.cleared_s < 75
    assert kinds(findings) & {"asystole", "vfib", "vtach"} <= {kind}


@pytest.mark.parametrize(("bpm", "kind"), [(55, "bradycardia"), (110, "tachycardia")])
def test_only_the_classic_profile_keeps_the_limits_of_2009(bpm, kind):
    all_frames = frames(ecg(("sinus", 40, bpm)))
    assert kinds(watch(all_frames, "classic")) == {kind}
    assert kinds(watch(all_frames)) == set()


def test_the_classic_vote_outlasts_a_short_change():
    findings = watch(frames(ecg(("sinus", 20, 72), ("tachycardia", 5, 130), ("sinus", 20, 72))), "classic")
    assert max(r.heart_rate_bpm or 0 for r in findings.readings) > 120
    assert findings.conditions == []


def test_one_missed_beat_does_not_move_the_heart_rate():
    mv = sinus(30)
    lost = round(watch(frames(mv)).beats[15].t_s * 250)
    mv[lost - 20 : lost + 20] = mv[lost - 20]
    assert all(abs(r.heart_rate_bpm - 72) <= 4 for r in watch(frames(mv)).readings[10:])


def test_the_irregular_alarm_can_be_switched_off():
    beat = np.exp(-(np.linspace(-4, 4, 25) ** 2))
    mv = np.concatenate([np.r_[beat, np.zeros(pause)] for pause in (100, 280, 130, 250) * 15])
    mv += baseline(60)[: len(mv)]
    assert kinds(watch(frames(mv))) == {"irregular"}
    assert kinds(watch(frames(mv), limits=Limits(irregular_alarm=False))) == set()


@pytest.mark.parametrize("before_s", [0, 20])
def test_a_long_asystole_is_not_ended_by_baseline_noise(before_s):
    findings = watch(frames(np.r_[sinus(20)[: before_s * 250], baseline(240, noise_mv=0.025)]))
    assert [(c.kind, c.cleared_s) for c in findings.conditions] == [("asystole", None)]


def test_a_burst_of_movement_does_not_deafen_the_detector():
    findings = watch(frames(np.r_[sinus(20), baseline(10, noise_mv=8), sinus(30)]))
    assert "asystole" not in kinds(findings)
    assert findings.readings[-1].rhythm == "sinus"


@pytest.mark.parametrize("hum_hz", [50, 60])
def test_mains_hum_is_ignored(hum_hz):
    findings = watch(frames(sinus(30) + 0.4 * np.sin(2 * np.pi * hum_hz * np.arange(7500) / 250)))
    assert findings.conditions == []
    assert abs(findings.readings[-1].heart_rate_bpm - 72) <= 4


@pytest.mark.parametrize("name", ["101", "115", "119"])
def test_recorded_beats_are_found(recordings, name):
    path = recordings / "mitdb" / name
    findings = watch([f for f in read_recording(path).frames(2) if f.t_s < 240])
    marks = wfdb.rdann(str(path), "atr", sampfrom=5 * 360, sampto=238 * 360)
    expected = marks.sample[np.isin(marks.symbol, ["N", "V", "A"])]
    found = np.array([round(b.t_s * 360) for b in findings.beats if 5 <= b.t_s <= 238])
    score = compare_annotations(expected, found, window_width=54)
    assert min(score.sensitivity, score.positive_predictivity) > 0.98


@pytest.mark.parametrize("name", ["cu01", "cu05", "cu11"])
def test_recorded_fibrillation_alarms_within_10_s(recordings, name):
    path = recordings / "cudb" / name
    marks = wfdb.rdann(str(path), "atr")
    onset_s = marks.sample[marks.symbol.index("[")] / 250
    findings = watch([f for f in read_recording(path).frames() if onset_s - 40 <= f.t_s < onset_s + 10])
    assert {c.kind for c in episodes(findings) if c.cleared_s is None} & {"vfib", "vtach"}
