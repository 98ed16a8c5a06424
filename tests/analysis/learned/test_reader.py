"""The rules, on evidence written out by hand."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis import Findings, Limits
from analysis.conditions import Ledger
from analysis.learned.afib import load_model
from analysis.learned.evidence import EVIDENCE_LAG_S, Evidence, Peak
from analysis.learned.reader import Reader
from analysis.pleth import Pulses, Upstroke
from analysis.repeats import group_repeats
from tests.analysis.signals import episodes, kinds

# Ventricular, VF and VT. The network takes a "strange" beat for normal, though it has a new shape.
HEADS = {"N": (0.0, 0.0, 0.0), "V": (0.99, 0.0, 0.9), "strange": (0.0, 0.0, 0.0)}
HEADS["smeared"] = HEADS["conducted"] = HEADS["V"]
LIKENESS = {"N": 1.0, "conducted": 0.97, "smeared": 0.7}


def beats(start_s, end_s, bpm, label="N"):
    return [(t_s, label) for t_s in np.arange(start_s, end_s, 60 / bpm).tolist()]


def pulsing(bpm=70, until_s=math.inf):
    def at(now_s):
        times_s = tuple(t_s for t_s, _ in beats(0, min(now_s, until_s), bpm) if t_s > now_s - 12)
        is_on = now_s < until_s + 2
        new = [(t_s, Upstroke(0.0, 1.0, True, np.ones(1))) for t_s in times_s if t_s >= now_s - 1]
        return Pulses(times_s, (1.0,) * len(times_s), bpm if is_on else None, 1.0, is_on, 0.0, new)

    return at


def read(train, seconds, *, doubt=lambda t_s: 0.0, vfib=lambda t_s: 0.0, finger=lambda t_s: None, sway=0.0):
    reader, ledger, findings = Reader(load_model()), Ledger(), Findings()
    for end_s in range(2, seconds):
        start_s = end_s - 1 - EVIDENCE_LAG_S
        peaks = [
            Peak(t_s - start_s, 1.0, *HEADS[label], doubt(t_s), LIKENESS.get(label, 0.0))
            for t_s, label in train
            if start_s <= t_s < start_s + 1
        ]
        for peak in peaks:
            peak.level = sway * math.sin(17 * (start_s + peak.offset_s))
        vtach = max((peak.vtach for peak in peaks), default=0.0) / 2
        evidence = Evidence(peaks, vfib(start_s), vtach, doubt(start_s), 0.0, float(not peaks), 0.0, 0.0)
        verdict = reader.read(evidence, finger(end_s), Limits(), float(end_s))
        findings.conditions += ledger.update(verdict.signs, end_s)
        findings.overruled += verdict.overruled
    return findings


@given(gap_s=st.floats(1, 12), start_s=st.floats(10, 11))
def test_three_seconds_is_a_pause_and_four_is_asystole(gap_s, start_s):
    train = [(start_s - back, "N") for back in range(9, -1, -1)] + beats(start_s + gap_s, 50, 60)
    found = kinds(read(train, 48)) - {"extreme_bradycardia"}
    if abs(gap_s - round(gap_s)) > 1e-6:
        assert found == ({"asystole"} if gap_s > 4 else {"pause"} if gap_s > 3 else set())


def test_asystole_explains_itself_and_comes_within_ten_seconds_even_in_noise():
    (clean,) = episodes(read(beats(0, 20.1, 60), 40, finger=pulsing(until_s=20)))
    assert (clean.raised_s, clean.reason) == (
        25,
        "No beat for 4 s; clean signal; no clear pulse at the finger.",
    )
    (noisy,) = episodes(read(beats(0, 20.1, 60), 40, doubt=lambda t_s: 0.8 * (t_s > 20)))
    assert (noisy.kind, noisy.reason) == ("asystole", "No beat for 7 s; noisy signal.")
    assert noisy.raised_s <= 30


@pytest.mark.parametrize(("kind", "vfib"), [("asystole", 0.0), ("vfib", 1.0)])
def test_a_pulsing_finger_overrules_an_arrest_only_while_it_pulses(kind, vfib):
    findings = read(beats(0, 20, 70), 70, vfib=lambda t_s: vfib * (t_s > 20), finger=pulsing(until_s=50))
    (overruled,) = findings.overruled
    assert overruled.kind == kind
    assert "pulse of 70 at the finger" in overruled.reason
    assert [(each.kind, each.raised_s) for each in episodes(findings)][-1] == (kind, 52)
    assert kinds(findings) == {"mismatch", kind}


def test_a_pulse_that_comes_back_does_not_clear_fibrillation():
    findings = read(
        beats(0, 20, 70),
        60,
        vfib=lambda t_s: t_s > 20,
        finger=lambda t_s: pulsing()(t_s) if t_s > 35 else None,
    )
    assert [(each.kind, each.cleared_s) for each in episodes(findings)] == [("vfib", None)]


@given(vfib=st.floats(0, 1), doubt=st.floats(0, 1))
def test_ten_seconds_without_beats_is_an_arrest_whatever_the_network_makes_of_them(vfib, doubt):
    after = {"vfib": lambda t_s: vfib * (t_s > 20), "doubt": lambda t_s: doubt * (t_s > 20)}
    assert kinds(read(beats(0, 20.1, 60), 31, **after)) & {"asystole", "vfib"}


@given(count=st.integers(1, 12), bpm=st.integers(80, 220))
def test_vtach_is_five_ventricular_beats_at_over_100(count, bpm):
    run = beats(20, 40, bpm, "V")[:count]
    found = kinds(read(beats(0, 19.6, 70) + run + beats(run[-1][0] + 1, 50, 70), 45))
    if bpm != 100:
        assert ("vtach" in found) == (count >= 5 and bpm > 100)


@pytest.mark.parametrize(
    ("label", "bpm", "alarms"),
    [("strange", 170, True), ("strange", 110, False), ("N", 170, False), ("conducted", 170, False)],
)
def test_a_fast_run_of_strange_beats_is_vtach(label, bpm, alarms):
    assert ("vtach" in kinds(read(beats(0, 19.6, 70) + beats(20, 30, bpm, label), 30))) == alarms


@pytest.mark.parametrize(("doubt", "lasts_s", "alarms"), [(0.0, 3, True), (0.25, 3, False), (0.25, 20, True)])
def test_in_noise_a_run_of_usual_looking_beats_must_last_to_be_vtach(doubt, lasts_s, alarms):
    train = beats(0, 19.6, 70) + beats(20, 20 + lasts_s, 150, "smeared") + beats(20.5 + lasts_s, 50, 70)
    findings = read(train, 45, doubt=lambda t_s: doubt)
    assert [each.raised_s <= 30 for each in episodes(findings, "vtach")] == ([True] if alarms else [])
    assert bool(findings.overruled) == (doubt > 0)


@pytest.mark.parametrize(("doubt", "alarms"), [(0.0, True), (0.4, False)])
def test_a_pulse_cancels_vtach_only_in_noise(doubt, alarms):
    train = beats(0, 19.6, 70) + beats(20, 24, 160, "V") + beats(25, 40, 70)
    findings = read(train, 40, doubt=lambda t_s: doubt * (19 < t_s < 25), finger=pulsing())
    assert ("vtach" in kinds(findings)) == alarms
    assert [each.kind for each in findings.overruled] == ([] if alarms else ["vtach"])


@pytest.mark.parametrize(
    ("bpm", "expected"),
    [
        (35, {"extreme_bradycardia"}),
        (42, {"bradycardia"}),
        (52, set()),
        (118, set()),
        (138, {"tachycardia"}),
        (150, {"extreme_tachycardia"}),
    ],
)
def test_each_rate_has_its_alarm_in_time(bpm, expected):
    findings = read(beats(0, 20.1, 75) + beats(20 + 60 / bpm, 80, bpm), 78)
    assert kinds(findings) == expected
    assert all(c.raised_s - 20 <= (10 if "extreme" in c.kind else 30) for c in findings.conditions)


@pytest.mark.parametrize("limit_bpm", [40, 50, 120, 140])
def test_a_rate_that_hovers_at_its_limit_gives_one_alarm(limit_bpm):
    train, t_s = [], 0.0
    while t_s < 600:
        t_s += 60 / (limit_bpm + 3 * math.sin(t_s / 8))
        train.append((t_s, "N"))
    raised = [each.kind for each in episodes(read(train, 600))]
    assert raised
    assert len(raised) == len(set(raised))


def test_bigeminy_and_frequent_ventricular_beats():
    def every(n):
        return [(t_s, "N" if index % n else "V") for index, (t_s, _) in enumerate(beats(0, 90, 75))]

    assert [kinds(read(every(n), 88)) for n in (2, 5, 12)] == [{"bigeminy"}, {"frequent_ventricular"}, set()]


def test_noise_is_called_only_when_it_lasts():
    train = beats(0, 100, 70)
    assert kinds(read(train, 98, doubt=lambda t_s: 0.9 * (20 < t_s < 40))) == set()
    assert kinds(read(train, 98, doubt=lambda t_s: 0.9 * (20 < t_s < 70))) == {"noisy"}


def speeding(*corners):
    """Beats whose rate runs straight between corners of (seconds, a minute)."""
    train, t_s = [], 0.0
    while t_s < corners[-1][0]:
        t_s += 60 / np.interp(t_s, *zip(*corners, strict=True))
        train.append((float(t_s), "N"))
    return train


@pytest.mark.parametrize(
    ("corners", "sway", "is_extreme"),
    [
        ([(0, 90), (70, 155), (120, 155)], 1.0, False),
        ([(0, 90), (70, 155), (120, 155)], 0.0, True),
        ([(0, 110), (60, 110), (61, 155), (120, 155)], 1.0, True),
        ([(0, 90), (100, 190), (120, 190)], 1.0, True),
        ([(0, 155), (120, 155)], 1.0, True),
    ],
    ids=["running", "at rest", "at a stroke", "beyond any effort", "never seen to climb"],
)
def test_only_a_gradual_climb_in_movement_is_left_to_the_plain_alarm(corners, sway, is_extreme):
    found = kinds(read(speeding(*corners), 118, sway=sway))
    assert ("extreme_tachycardia" in found) == is_extreme
    assert is_extreme or found == {"tachycardia"}


def test_half_an_hour_of_pauses_and_slow_spells_is_a_few_alarms():
    chance, train, t_s = np.random.default_rng(1), [], 0.0
    while t_s < 1800:
        spell = [0.75] * chance.integers(5, 40) + chance.uniform(1.6, 3.9, chance.integers(1, 6)).tolist()
        for interval_s in [*spell, *[5.0] * (chance.random() < 0.1)]:
            t_s += interval_s
            train.append((t_s, "N"))
    each = episodes(read(train, 1800))
    alarms = group_repeats(each)
    assert len(each) > 30
    assert len(alarms) <= 8
    assert max(alarm.worst for alarm in alarms if alarm.episodes[0].kind == "asystole") == pytest.approx(
        5, abs=0.1
    )
