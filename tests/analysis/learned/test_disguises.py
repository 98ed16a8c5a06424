"""Arrests that something hides, and troubles that pass for arrests, through the shipped model."""

import numpy as np
import pytest
import wfdb

from analysis import Signal
from analysis.learned.network import SHIPPED_WEIGHTS, Network
from analysis.learned.observer import Observer
from analysis.recordings import read_recording
from tests.analysis.signals import baseline, ecg, episodes, frames, kinds, sinus, watch

LETHAL = {"asystole", "vfib", "vtach"}
HIGH_PRIORITY = LETHAL | {"extreme_bradycardia", "extreme_tachycardia"}
TIMES_S = np.arange(60 * 250) / 250
BEATS_S = np.arange(0.4, 60, 0.8)
ONSET_S = 30


def bells(times_s, width_s):
    return np.exp(-0.5 * ((TIMES_S[:, None] - times_s) / width_s) ** 2).sum(axis=1)


def heart(beats_s=BEATS_S):
    waves = ((0.12, -0.16, 0.022), (1.1, 0, 0.011), (-0.25, 0.028, 0.01), (0.3, 0.26, 0.05))
    return baseline(60) + sum(mv * bells(beats_s + at_s, width_s) for mv, at_s, width_s in waves)


def finger(beats_s=BEATS_S):
    return bells(beats_s + 0.32, 0.065) + 0.55 * bells(beats_s + 0.52, 0.14)


def from_onset(mv):
    return np.where(TIMES_S < ONSET_S, heart(), mv)


def wandering(reach, every_s):
    knots_s = np.arange(0, 61, every_s)
    return np.interp(TIMES_S, knots_s, np.random.default_rng(3).uniform(-reach, reach, len(knots_s)))


def hiss(size_mv):
    return np.random.default_rng(5).normal(0, size_mv, len(TIMES_S))


def hum(height_mv, hertz=50.1):
    return height_mv * np.sin(2 * np.pi * hertz * TIMES_S)


def with_finger(mv, pleth):
    def extra(t_s):
        return {"pleth": Signal(250, pleth[round(t_s * 250) :][:125].astype(np.float32))}

    return watch(frames(mv, extra=extra))


def first_lethal_s(findings):
    return min((each.raised_s for each in episodes(findings) if each.kind in LETHAL), default=np.inf)


@pytest.mark.parametrize("jolts_bpm", [60, 75, 80, 110])
@pytest.mark.parametrize("rhythm", ["asystole", "vfib"])
def test_a_jolted_hand_hides_no_arrest_even_at_the_hearts_own_rate(rhythm, jolts_bpm):
    jolts = bells(np.arange(ONSET_S + 0.35, 60, 60 / jolts_bpm), 0.085)
    findings = with_finger(from_onset(ecg((rhythm, 60))), finger(BEATS_S[BEATS_S < ONSET_S]) + jolts)
    assert ONSET_S < first_lethal_s(findings) <= ONSET_S + 10


def test_a_pulse_that_was_never_seen_beside_beats_overrules_nothing():
    (asystole,) = episodes(with_finger(baseline(60), finger()), "asystole")
    assert asystole.raised_s <= 10


def test_the_wearers_own_pulse_overrules_a_flat_line_and_somebody_is_called():
    findings = with_finger(from_onset(baseline(60)), finger())
    (mismatch,) = episodes(findings)
    assert (mismatch.kind, mismatch.severe) == ("mismatch", True)
    assert mismatch.raised_s <= ONSET_S + 16


@pytest.mark.parametrize(("pulse_bpm", "alarms"), [(75, False), (170, True)])
def test_a_steady_pulse_overrules_an_extreme_rate(pulse_bpm, alarms):
    def racing(bpm):
        return np.r_[BEATS_S[BEATS_S < ONSET_S], np.arange(ONSET_S, 60, 60 / bpm)]

    findings = with_finger(heart(racing(170)), finger(racing(pulse_bpm)))
    assert ("extreme_tachycardia" in kinds(findings)) == alarms


def test_the_challenges_artefact_is_no_extreme_rate(recordings):
    assert (
        not kinds(watch(list(read_recording(recordings / "alarms2015" / "a103l").frames()))) & HIGH_PRIORITY
    )


@pytest.mark.parametrize("spike_mv", [[2.5], [-1, -0.6], [4, -1.5], [3, 1, -0.3, -0.2, -0.1, -0.05]])
def test_pacing_spikes_are_beats_only_when_they_capture(spike_mv):
    kicks = np.isin(np.arange(len(TIMES_S)), np.rint((BEATS_S - 0.05) * 250))
    spikes_mv = np.convolve(kicks, spike_mv)[: len(TIMES_S)]
    assert ONSET_S < first_lethal_s(watch(frames(from_onset(baseline(60)) + spikes_mv))) <= ONSET_S + 10


@pytest.mark.parametrize("gap_s", [3.3, 3.8, 4.0])
def test_one_gap_is_a_pause_or_an_asystole_but_never_both_or_neither(gap_s):
    for last_s in (20.1875, 20.3125, 20.5, 24 - gap_s):  # The last ends on the edge of a second.
        beats_s = np.r_[np.arange(last_s, 0.3, -0.8), np.arange(last_s + gap_s, 60, 0.8)]
        assert kinds(watch(frames(heart(beats_s)[: 30 * 250]))) in ({"pause"}, {"asystole"})


def test_p_waves_alone_are_asystole():
    findings = watch(
        frames(heart(BEATS_S[BEATS_S < ONSET_S]) + 0.18 * bells(BEATS_S[BEATS_S > ONSET_S], 0.025))
    )
    assert ONSET_S < first_lethal_s(findings) <= ONSET_S + 10


@pytest.mark.parametrize(("sway_mv", "breaths_per_s"), [(1, 0.3), (1, 0.5), (2, 0.3)])
def test_a_baseline_that_sways_with_ventilation_hides_no_asystole(sway_mv, breaths_per_s):
    swaying_mv = baseline(60) + sway_mv * np.sin(2 * np.pi * breaths_per_s * (TIMES_S - ONSET_S))
    assert ONSET_S < first_lethal_s(watch(frames(from_onset(swaying_mv)))) <= ONSET_S + 10


def ripples(recordings, size_mv, start_s):
    noise = wfdb.rdrecord(str(recordings / "noise" / "em")).p_signal[:, 0]
    mv = np.interp(start_s + TIMES_S, np.arange(len(noise)) / 360, noise)
    return (mv - mv[ONSET_S * 250]) * size_mv / mv.reshape(60, -1).std(axis=1).mean()


@pytest.mark.parametrize(
    ("onset_s", "size_mv", "start_s"), [(15, 0.04, 30), (15, 0.06, 420), (0, 0.018, 30), (0, 0.018, 200)]
)
def test_a_rippling_baseline_is_asystole_to_the_end(recordings, onset_s, size_mv, start_s):
    mv = ripples(recordings, size_mv, start_s)
    findings = watch(frames(np.where(onset_s > TIMES_S, heart(), mv - mv[onset_s * 250])))
    (asystole,) = episodes(findings, "asystole")
    assert (asystole.raised_s <= onset_s + 15, asystole.cleared_s) == (True, None)
    assert {reading.heart_rate_bpm for reading in findings.readings[onset_s + 6 :]} == {None}


@pytest.mark.parametrize("is_sudden", [True, False])
def test_a_low_voltage_heart_is_no_ripple(is_sudden):
    findings = watch(frames(heart() * np.where(is_sudden & (TIMES_S < ONSET_S), 0.5, 0.11)))
    assert (kinds(findings), findings.readings[-1].heart_rate_bpm) == (set(), 75)


def test_a_beats_height_is_in_millivolts_however_large_the_signal():
    def height_mv(gain):
        observer = Observer(Network(SHIPPED_WEIGHTS))
        sights, peaks = [observer.new_state()], []
        for second_mv in (gain * heart()).reshape(60, -1):
            (evidence,), sights = observer.step(sights, [second_mv])
            peaks += evidence.peaks
        return np.median([peak.height_mv for peak in peaks])

    assert height_mv(20) == pytest.approx(20 * height_mv(1), rel=0.1)


def test_a_run_of_small_ventricular_beats_is_no_ripple(recordings):
    assert "vtach" in kinds(watch(list(read_recording(recordings / "alarms2015" / "v761l").frames())))


def test_a_large_heart_in_large_noise_is_not_loose_wires(recordings):
    findings = watch(frames(2.5 * heart() + (TIMES_S > ONSET_S) * ripples(recordings, 3, 200)))
    assert "leads_off" not in {reading.rhythm for reading in findings.readings}


LOOSE = {
    "hum": hum(3) + baseline(60),
    "hum that dips": hum(2, 59.9) * (1 - 0.4 * np.sin(2 * np.pi * 4 * TIMES_S)),
    "clipped hum": np.clip(hum(9) + wandering(2, 0.4), -4, 4),
    "huge swings": wandering(40, 0.3),
    "a wandering rail": np.clip(wandering(15, 0.6), -4, 4),
}


@pytest.mark.parametrize("trouble", LOOSE)
@pytest.mark.parametrize("leads_off", [None, False])
def test_loose_wires_are_leads_off_whatever_the_pack_says(trouble, leads_off):
    findings = watch(frames(from_onset(LOOSE[trouble]), extra=lambda t_s: {"leads_off": leads_off}))
    assert kinds(findings) == {"leads_off"}
    assert episodes(findings)[0].raised_s <= ONSET_S + 25
    assert {reading.heart_rate_bpm for reading in findings.readings[ONSET_S + 6 :]} == {None}


@pytest.mark.parametrize("trouble", LOOSE)
@pytest.mark.parametrize("rhythm", ["sinus", "vfib", "asystole"])
def test_a_hook_up_raises_nothing_grave_and_is_followed_by_no_deaf_period(trouble, rhythm):
    findings = watch(frames(np.where(TIMES_S < ONSET_S, LOOSE[trouble], ecg((rhythm, 60)))))
    if rhythm == "sinus":
        assert not kinds(findings) & HIGH_PRIORITY
    else:
        assert ONSET_S < first_lethal_s(findings) <= ONSET_S + 10


@pytest.mark.parametrize("jolt_s", [0.5, 2])
def test_the_jolt_of_a_collapse_does_not_put_off_asystole(jolt_s):
    mv = from_onset(np.where(ONSET_S + jolt_s > TIMES_S, wandering(8, 0.2), baseline(60)))
    assert ONSET_S < first_lethal_s(watch(frames(mv))) <= ONSET_S + 10


@pytest.mark.parametrize("rhythm", ["vfib", "asystole"])
def test_hum_that_was_there_beside_the_beats_hides_no_arrest(rhythm):
    assert ONSET_S < first_lethal_s(watch(frames(from_onset(ecg((rhythm, 60))) + hum(2.5)))) <= ONSET_S + 10


@pytest.mark.parametrize("size", [1, 1.5, 2, 3])
@pytest.mark.parametrize("trouble", ["hiss", "overtones"])
def test_what_the_filters_leave_of_loose_wires_is_no_vfib(trouble, size):
    hissing_mv = hum(2 * size) + hiss(0.25 * size)
    clipped_mv = np.clip(hum(10 * size, 59.95) + wandering(3, 0.5), -5, 5)
    mv = np.where(TIMES_S < ONSET_S, 2.5 * heart(), hissing_mv if trouble == "hiss" else clipped_mv)
    assert kinds(watch(frames(mv))) == {"leads_off"}


@pytest.mark.parametrize("hiss_mv", [0, 0.3])
def test_vfib_that_starts_together_with_hum_alarms(hiss_mv):
    wires_mv = hum(2.5) + hiss(hiss_mv)
    assert ONSET_S < first_lethal_s(watch(frames(from_onset(ecg(("vfib", 60)) + wires_mv)))) <= ONSET_S + 6


@pytest.mark.parametrize("gain", [1, -1])
def test_narrow_beats_after_a_standstill_are_not_ventricular(gain):
    findings = watch(frames(gain * heart(np.arange(20, 60, 0.52))))
    assert kinds(findings) == {"asystole"}
    assert {beat.label for beat in findings.beats} == {"N"}


@pytest.mark.parametrize(
    ("name", "expected"), [("flat_then_sinus.csv", "asystole"), ("hum_flutter.edf", "leads_off")]
)
def test_saved_recordings(recordings, name, expected):
    assert kinds(watch(list(read_recording(recordings / "saved" / name).frames()))) == {expected}


def test_a_runners_large_noisy_ecg_is_not_loose_wires(recordings):
    findings = watch(list(read_recording(recordings / "exercise" / "s4_run").frames(2)))
    assert "leads_off" not in {reading.rhythm for reading in findings.readings}


def test_a_recording_that_people_called_unreadable_has_a_low_quality_and_no_rate(recordings):
    findings = watch(list(read_recording(recordings / "handheld" / "A05365").frames()))
    assert not kinds(findings) & HIGH_PRIORITY
    assert np.mean([reading.quality_percent for reading in findings.readings[1:]]) < 60
    assert np.mean([reading.heart_rate_bpm is None for reading in findings.readings[8:]]) > 0.7


def test_fibrillation_is_named_within_half_a_minute():
    assert [watch(frames(mv)).readings[-1].rhythm for mv in (ecg(("afib", 30, 85)), sinus(30))] == [
        "afib",
        "sinus",
    ]
