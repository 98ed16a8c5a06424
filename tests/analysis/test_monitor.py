import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis import PROFILES, Findings, Frame, Limits, Monitor, Signal
from analysis.learned import observer
from tests.analysis.signals import baseline, ecg, episodes, frames, kinds, sinus, watch


def test_the_types_come_without_scipy():
    code = "import sys, analysis, analysis.types; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("choice", [{"profile": "newest"}, {"detector": "best"}])
def test_an_unknown_name_is_refused_with_the_choices(choice):
    with pytest.raises(ValueError, match="Choose from"):
        Monitor(**choice)


@pytest.mark.parametrize("choice", [{"profile": "classic", "detector": "learned"}, {"rate_filter": "jumps"}])
def test_the_learned_detector_does_not_mix_with_classic_parts(choice):
    with pytest.raises(ValueError, match="Choose"):
        Monitor(**choice)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize(("rate_hz", "gain"), [(100, 1), (128.5, -1), (250, 0.2), (360, -20), (1000, 1)])
def test_sinus_rhythm_is_read_at_any_rate_gain_and_polarity(profile, rate_hz, gain):
    findings = watch(frames(gain * sinus(40, rate_hz) + 30, rate_hz=rate_hz), profile)
    assert findings.conditions == []
    assert {r.rhythm for r in findings.readings[10:]} == {"sinus"}
    assert all(abs(r.heart_rate_bpm - 72) <= 4 for r in findings.readings[10:])


@settings(max_examples=20)
@given(
    rate_hz=st.sampled_from([100, 125, 199.7, 250, 1000]),
    cuts_s=st.lists(st.floats(0.03, 2), min_size=1, max_size=5),
)
def test_findings_depend_on_neither_the_cuts_nor_the_company(rate_hz, cuts_s):
    mv = ecg(("sinus", 10), ("vfib", 10), rate_hz=rate_hz).astype(np.float32)
    mv[700:705] = np.nan
    monitor, together, start = Monitor(), Findings(), 0
    others = iter(frames(np.tile(ecg(("vtach", 20)), 20)))
    monitor.add("patient", Limits())
    monitor.add("other", Limits())
    while start < len(mv):
        end = start + round(cuts_s[start % len(cuts_s)] * rate_hz)
        frame = Frame(start / rate_hz, Signal(rate_hz, mv[start:end]))
        found = monitor.feed({"other": [next(others)], "patient": [frame]})["patient"]
        together.beats += found.beats
        together.readings += found.readings
        together.conditions += found.conditions
        start = end
    assert together.conditions
    assert together == watch(frames(mv, rate_hz=rate_hz))


def test_the_past_does_not_change_with_the_future():
    mv = ecg(("sinus", 20), ("vfib", 20))
    early, whole = watch(frames(mv[:7500])), watch(frames(mv))
    assert early.beats == [b for b in whole.beats if b.reported_s <= 30]
    assert early.readings == whole.readings[:30]


def test_the_rate_may_change_in_mid_stream():
    mv = sinus(40, 500)
    findings = watch(frames(mv[:10000], rate_hz=500) + frames(mv[10000::4], rate_hz=125, start_s=20))
    assert findings.conditions == []
    assert all(abs(r.heart_rate_bpm - 72) <= 4 for r in findings.readings[10:])


def test_jittering_timestamps_are_not_gaps():
    steady = frames(sinus(30))
    jittering = [replace(f, t_s=f.t_s + 0.04 * (-1) ** i) for i, f in enumerate(steady)]
    assert [r.heart_rate_bpm for r in watch(jittering).readings] == [
        r.heart_rate_bpm for r in watch(steady).readings
    ]


def test_times_follow_a_drifting_clock():
    findings = watch([replace(f, t_s=f.t_s * 1.02) for f in frames(sinus(100))])
    assert findings.readings[-1].t_s == pytest.approx(102, abs=0.1)


@pytest.mark.parametrize("profile", PROFILES)
@pytest.mark.parametrize("gap_s", [-1.5, 0.3, 2, 4.5, 40, 1e9])
def test_a_gap_is_not_an_alarm(profile, gap_s):
    findings = watch(frames(sinus(20)) + frames(sinus(20) + 2, start_s=20 + gap_s), profile)
    assert findings.conditions == []
    assert findings.readings[-1].rhythm == "sinus"
    assert findings.readings[-1].t_s == pytest.approx(40 + gap_s, abs=1)


def test_missing_samples_are_no_signal_and_not_asystole():
    findings = watch(frames(np.r_[sinus(20), np.full(5000, np.nan), sinus(20)]))
    assert [(c.kind, c.raised_s, c.cleared_s) for c in episodes(findings)] == [("no_signal", 30, 43)]
    assert {r.heart_rate_bpm for r in findings.readings[21:40]} == {None}


def test_scattered_missing_samples_do_not_hide_asystole():
    mv = np.r_[sinus(20), baseline(10)]
    mv[::97] = np.nan
    assert kinds(watch(frames(mv))) == {"asystole"}


@pytest.mark.parametrize("profile", PROFILES)
def test_lack_of_data_clears_nothing(profile):
    arrest = frames(ecg(("sinus", 20), ("vfib", 20)), extra=lambda t_s: {"spo2_percent": 85})
    nothing = [Frame(100.0 + t_s) for t_s in range(100)]
    findings = watch(arrest + nothing + frames(np.zeros(5000), start_s=200), profile)
    assert {c.kind for c in episodes(findings) if c.cleared_s is None} == {"vfib", "spo2_low", "leads_off"}


def test_frames_without_samples_keep_time():
    findings = watch([Frame(i / 2, spo2_percent=97, pulse_bpm=70, battery_percent=50) for i in range(41)])
    assert [r.t_s for r in findings.readings] == list(range(1, 21))
    assert {(r.spo2_percent, r.pulse_bpm, r.battery_percent, r.rhythm) for r in findings.readings} == {
        (97, 70, 50, None)
    }
    assert kinds(findings) == {"no_signal"}


def test_oximeter_frames_between_ecg_frames_do_not_break_the_ecg():
    steady = frames(sinus(30))
    findings = watch([f for frame in steady for f in (frame, Frame(frame.t_s + 0.2, spo2_percent=96))])
    assert findings.beats == watch(steady).beats
    assert findings.readings[-1].spo2_percent == 96


def test_a_stale_value_is_unknown():
    readings = watch(frames(sinus(20), extra=lambda t_s: {"spo2_percent": 97} if t_s < 10 else {})).readings
    assert (readings[0].spo2_percent, readings[16].spo2_percent) == (97, None)


def test_a_patient_who_breaks_the_analysis_is_reset_alone():
    monitor = Monitor()
    monitor.add("broken", Limits())
    monitor.add("well", Limits())
    arrest = frames(ecg(("sinus", 10), ("vfib", 10)))
    found = monitor.feed({"broken": [*arrest, Frame(float("nan"))], "well": frames(sinus(30))})
    assert found["broken"].failed
    assert found["well"] == watch(frames(sinus(30)))
    assert [c.kind for c in monitor.active("broken")] == ["vfib"]
    later = monitor.feed({"broken": frames(sinus(20), start_s=20)})["broken"]
    assert not later.failed
    assert monitor.active("broken") == []


def test_a_failure_of_the_whole_batch_is_traced_to_its_patient(monkeypatch):
    real = observer.filter_seconds

    def fragile(before, seconds_mv):
        if np.max(seconds_mv) > 100:
            raise FloatingPointError
        return real(before, seconds_mv)

    monkeypatch.setattr(observer, "filter_seconds", fragile)
    monitor = Monitor()
    monitor.add(1, Limits())
    monitor.add(2, Limits())
    found = monitor.feed({1: frames(sinus(10) + 500), 2: frames(sinus(10))})
    assert found[1].failed
    assert found[2] == watch(frames(sinus(10)))


def test_new_limits_apply_and_a_new_patient_inherits_nothing():
    monitor = Monitor()
    monitor.add("bed", Limits())
    monitor.set_limits("bed", Limits(rate_high_bpm=60))
    monitor.feed({"bed": frames(sinus(30))})
    assert [c.kind for c in monitor.active("bed")] == ["tachycardia"]
    monitor.remove("bed")
    monitor.add("bed", Limits())
    assert monitor.feed({"bed": frames(sinus(30))})["bed"] == watch(frames(sinus(30)))


def test_a_condition_taken_over_is_cleared_but_not_raised_again():
    low = frames(sinus(40), extra=lambda t_s: {"spo2_percent": 85 if t_s < 20 else 97})
    (raised,) = watch(low[:30]).conditions
    monitor = Monitor()
    monitor.add(1, Limits(), active=[raised])
    assert monitor.feed({1: low})[1].conditions == [replace(raised, cleared_s=30)]


@given(
    profile=st.sampled_from(PROFILES),
    pieces=st.lists(
        st.tuples(
            st.sampled_from([0, 0, 0, 0, -1, 0.2, 7, 1e12]),
            st.floats(100, 1000),
            st.lists(st.floats(width=32), max_size=9),
        ),
        max_size=25,
    ),
)
def test_no_samples_break_the_analysis(profile, pieces):
    t_s, all_frames = 0.0, []
    for gap_s, rate_hz, pattern in pieces:
        samples = np.tile(np.array(pattern, np.float32), 22)
        all_frames.append(Frame(t_s + gap_s, Signal(rate_hz, samples)))
        t_s = all_frames[-1].end_s
    assert all(r.heart_rate_bpm is None or r.heart_rate_bpm > 0 for r in watch(all_frames, profile).readings)
