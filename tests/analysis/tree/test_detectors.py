import numpy as np
import pytest

from analysis import RATE_FILTERS
from analysis.evaluation import read_reference, score_beats
from analysis.recordings import read_recording
from analysis.synthetic import EcgGenerator
from analysis.tree.detectors_alone import find_beats
from analysis.tree.engine import CLASSIC_DETECTORS
from analysis.tree.rate_filters import FILTERS
from tests.analysis.signals import baseline, ecg, frames, kinds, sinus
from tests.analysis.tree.watching import watch

each_detector = pytest.mark.parametrize("detector", CLASSIC_DETECTORS)


def beat_times(mv, detector):
    return np.array([beat.t_s for beat in find_beats(frames(mv), [detector])[detector]])


@each_detector
@pytest.mark.parametrize(("rate_hz", "bpm"), [(100, 72), (360, 50), (1000, 90)])
def test_every_clean_beat_is_found_once_and_in_place(detector, rate_hz, bpm):
    stretch = EcgGenerator(rate_hz=rate_hz, bpm=bpm, seed=3).read(30 * rate_hz)
    true_s = np.array([beat.t_s for beat in stretch.beats if beat.t_s < 29])
    found = watch(frames(stretch.mv, rate_hz=rate_hz), "classic", detector=detector).beats
    found_s = [beat.t_s for beat in found if true_s[10] - 0.1 < beat.t_s < true_s[-1] + 0.1]
    assert found_s == pytest.approx(true_s[10:], abs=0.03)


@each_detector
@pytest.mark.parametrize("profile", ["classic", "default"])
def test_a_quiet_baseline_stays_asystole(detector, profile):
    findings = watch(frames(np.r_[sinus(15), baseline(100, noise_mv=0.012)]), profile, detector=detector)
    assert [c.cleared_s for c in findings.conditions if c.kind == "asystole"] == [None]


@each_detector
def test_the_default_profile_wakes_a_deafened_detector(detector):
    findings = watch(frames(np.r_[sinus(15), baseline(10, noise_mv=8), sinus(25)]), detector=detector)
    assert "asystole" not in kinds(findings)
    assert abs(findings.readings[-1].heart_rate_bpm - 72) <= 4


@each_detector
def test_a_detector_alone_finds_the_beats_of_the_classic_monitor(detector):
    mv = ecg(("sinus", 100, 72), ("vtach", 25, 150), ("sinus", 10, 72))
    mv[5000:10000] += baseline(20, noise_mv=0.3)
    mv[29990:30030] = np.nan
    beats = watch(frames(mv, size=77), "classic", detector=detector).beats
    assert len(beats) > 100
    assert find_beats(frames(mv), list(CLASSIC_DETECTORS))[detector] == beats


def test_only_the_adaptive_sqrs_follows_a_fall_in_gain():
    mv = np.r_[2 * sinus(20), 0.3 * sinus(120)]
    assert (beat_times(mv, "asqrs") > 80).sum() >= 70
    assert (beat_times(mv, "sqrs") > 80).sum() < 35


def test_the_peak_threshold_falls_at_its_stated_rate():
    # From 2 mV over a flat line it falls by 1.2 mV a second, so it passes 1 mV after 0.83 s.
    for after_s, expected in ((0.7, 1), (1.05, 2)):
        mv = np.zeros(2000)
        mv[250:255] = mv[1000:1005] = 2
        mv[1000 + round(after_s * 250) :][:5] = 1
        assert len(beat_times(mv, "peak")) == expected


@each_detector
def test_recorded_beats_are_found(recordings, detector):
    path = recordings / "mitdb" / "119"
    beats = find_beats([f for f in read_recording(path).frames(2) if f.t_s < 120], [detector])[detector]
    counts = score_beats(read_reference(path, 120), [beat.t_s for beat in beats], learning_s=10).qrs
    assert counts.f1_percent > 98


def test_every_named_filter_exists():
    assert tuple(FILTERS) == RATE_FILTERS


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("none", [70, 72, 35, 71, 81, 120, 121]),
        ("median", [None, None, 70, 70.5, 71, 72, 81]),
        ("jumps", [None, 72, None, None, 81, None, 121]),
    ],
)
def test_the_rate_filters(name, expected):
    rates_bpm = [70, 72, 35, 71, 81, 120, 121]
    assert [FILTERS[name](rates_bpm[: end + 1]) for end in range(len(rates_bpm))] == expected


@pytest.mark.parametrize(("name", "shows"), [("none", True), ("median", False), ("jumps", False)])
def test_a_missed_beat_shows_only_in_the_unfiltered_rate(name, shows):
    mv = ecg(("sinus", 30, 55))
    lost = round(beat_times(mv, "asqrs")[12] * 250)
    mv[lost - 20 : lost + 20] = mv[lost - 20]
    readings = watch(frames(mv), "classic", rate_filter=name).readings[10:]
    assert (min(reading.heart_rate_bpm for reading in readings) < 40) is shows


def test_noise_never_shows_as_an_impossible_rate():
    mv = sinus(60) + baseline(60, noise_mv=0.5)
    readings = watch(frames(mv), "classic", detector="peak", rate_filter="none").readings
    assert 150 < max(reading.heart_rate_bpm or 0 for reading in readings) <= 300


def test_a_rate_that_only_jumps_becomes_unknown():
    beat = np.exp(-(np.linspace(-4, 4, 25) ** 2))
    mv = np.concatenate([np.r_[beat, np.zeros(pause)] for pause in (180,) * 15 + (120, 240) * 10])
    readings = watch(frames(mv + baseline(40)[: len(mv)]), "classic", rate_filter="jumps").readings
    assert (readings[10].heart_rate_bpm, readings[-1].heart_rate_bpm) == (73, None)
