"""The shipped model, end to end. It was trained on the recordings used here, so these are no measurements."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from analysis import Limits, Monitor, Signal
from analysis.evaluation import read_reference, score_beats
from analysis.learned.network import SHIPPED_WEIGHTS, Network
from analysis.recordings import read_recording
from tests.analysis.signals import baseline, ecg, episodes, frames, kinds, sinus, watch

LETHAL = {"asystole", "vfib", "vtach"}
TIMES_S = np.arange(40 * 250) / 250


def with_holes(mv):
    mv = mv.copy()
    mv[(TIMES_S % 7 < 0.2) & (TIMES_S > 1)] = np.nan
    return mv


TROUBLES = {
    "50 Hz hum": lambda mv: mv + 0.8 * np.sin(2 * np.pi * 50.2 * TIMES_S),
    "60 Hz hum": lambda mv: mv + 0.8 * np.sin(2 * np.pi * 59.9 * TIMES_S),
    "clipping": lambda mv: np.clip(mv, -0.3, 0.55),
    "8 bits": lambda mv: np.round(mv * 25.6) / 25.6,
    "a weak signal": lambda mv: 0.12 * mv,
    "converter counts": lambda mv: 1024 - 200 * mv,
    "missing samples": with_holes,
}


@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_poor_signal_raises_nothing_and_hides_no_arrest(trouble):
    spoil = TROUBLES[trouble]
    well = watch(frames(spoil(sinus(40))))
    assert well.conditions == []
    assert all(abs(reading.heart_rate_bpm - 72) <= 5 for reading in well.readings[12:])
    for rhythm in ("asystole", "vfib", "vtach"):
        findings = watch(frames(spoil(ecg(("sinus", 20), (rhythm, 20)))))
        assert 20 < min(each.raised_s for each in episodes(findings) if each.kind in LETHAL) <= 30, rhythm


@pytest.mark.parametrize(
    ("rhythm", "bpm", "expected"),
    [
        ("vfib", None, "vfib"),
        ("vtach", 160, "vtach"),
        ("svt", 170, "extreme_tachycardia"),
        ("bradycardia", 33, "extreme_bradycardia"),
        ("afib", 90, "afib"),
    ],
)
def test_each_simulated_rhythm_is_named(rhythm, bpm, expected):
    found = kinds(watch(frames(ecg(("sinus", 15), (rhythm, 90, bpm)))))
    assert expected in found
    assert found & LETHAL <= {expected}


def test_tachycardia_that_turns_into_fibrillation_alarms_again():
    findings = watch(frames(ecg(("sinus", 15), ("vtach", 20, 160), ("vfib", 15))))
    assert [(each.kind, each.raised_s > 35) for each in episodes(findings)] == [
        ("vtach", False),
        ("vfib", True),
    ]
    assert episodes(findings, "vfib")[0].raised_s <= 45


def test_quality_falls_in_noise_and_recovers():
    mv = sinus(60)
    mv[5000:10000] += np.convolve(np.random.default_rng(1).normal(0, 0.35, 5000), np.hanning(12), "same")
    quality = [reading.quality_percent for reading in watch(frames(mv)).readings]
    assert min(quality[5:18] + quality[48:]) >= 85
    assert np.median(quality[24:39]) <= 50


def test_a_real_plethysmogram_overrules_a_flat_ecg_until_it_stops_too(recordings):
    real = list(read_recording(recordings / "bidmc" / "bidmc01").frames())[:140]
    quiet = Signal(250, baseline(1)[:125].astype(np.float32))
    still = Signal(125, np.full(62, real[100].pleth.samples[0]))
    findings = watch(
        real[:60]
        + [replace(frame, ecg_mv=quiet) for frame in real[60:100]]
        + [replace(frame, ecg_mv=quiet, pleth=still) for frame in real[100:]]
    )
    assert [each.kind for each in findings.overruled] == ["asystole"]
    (asystole,) = episodes(findings, "asystole")
    assert 50 < asystole.raised_s <= 56


@pytest.mark.parametrize("name", ["104", "119", "208"])
def test_paced_and_ventricular_beats_of_real_records(recordings, name):
    path = recordings / "mitdb" / name
    findings = watch(list(read_recording(path).frames(2))[:150])
    found_s, labels = [beat.t_s for beat in findings.beats], [beat.label for beat in findings.beats]
    score = score_beats(read_reference(path, 300), found_s, labels, learning_s=10)
    assert score.qrs.f1_percent > 98.5
    assert score.ventricular.missed + score.ventricular.false <= 8


def test_a_result_is_the_same_to_the_last_bit_in_a_crowd():
    own, monitor = frames(ecg(("sinus", 8), ("vtach", 6))), Monitor()
    crowd = {key: frames(sinus(14) * (1 + key / 10)) for key in range(70)} | {40: own}
    for key in crowd:
        monitor.add(key, Limits())
    assert monitor.feed(crowd)[40] == watch(own)


def test_a_network_of_the_first_format_still_watches(tmp_path):
    with np.load(SHIPPED_WEIGHTS) as stored:
        first = dict(stored) | {name: stored[name][..., :5] for name in ("heads.weight", "heads.bias")}
    np.savez(tmp_path / "network.npz", **first | {"format_version": 1})
    shutil.copy(SHIPPED_WEIGHTS.with_name("afib.npz"), tmp_path)
    monitor = Monitor(models=tmp_path)
    monitor.add(0, Limits())
    findings = monitor.feed({0: frames(ecg(("sinus", 20), ("vfib", 10)))})[0]
    assert (findings.readings[15].rhythm, "vfib" in kinds(findings)) == ("sinus", True)


def test_the_shipped_weights_are_small_and_a_later_format_is_refused(tmp_path):
    assert sum(path.stat().st_size for path in SHIPPED_WEIGHTS.parent.glob("*.npz")) < 1_000_000
    np.savez(tmp_path / "network.npz", format_version=99)
    with pytest.raises(ValueError, match="format 99"):
        Network(tmp_path / "network.npz")
