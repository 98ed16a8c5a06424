"""Peaks that are too faint or too small for the rules, on evidence written out by hand."""

import pytest

from analysis import Limits
from analysis.learned.afib import load_model
from analysis.learned.evidence import Evidence, Peak
from analysis.learned.reader import Reader


def peak(strength=1.0, *, offset_s=0.2, doubt=0.0, height_mv=1.0):
    return Peak(offset_s, strength, 0.0, 0.0, 0.0, doubt, 1.0, height_mv=height_mv)


def read(seconds):
    reader, verdicts = Reader(load_model()), []
    for end_s, found in enumerate(seconds, 2):
        peaks, hints = ([each for each in found if (each.strength > 0.2) == side] for side in (True, False))
        doubt = max((each.doubt for each in found), default=0.0)
        evidence = Evidence(peaks, 0.0, 0.0, doubt, 0.0, 0.0, 0.0, 0.0, hints=hints)
        verdicts.append(reader.read(evidence, None, Limits(), float(end_s)))
    return verdicts


STEADY = [[peak()]] * 30


@pytest.mark.parametrize(
    ("found", "count"),
    [
        ([peak(0.16, doubt=0.6)], 1),
        ([peak(0.16, doubt=0.1)], 0),
        ([peak(), peak(0.3, offset_s=0.7, doubt=0.6)], 1),
        ([peak(0.16, offset_s=0.05, doubt=0.6), peak(offset_s=0.3)], 1),
    ],
    ids=["due in noise", "a dropped beat on a clean signal", "early", "just before the real one"],
)
def test_a_faint_peak_is_listed_only_if_noise_may_have_hidden_a_beat_there(found, count):
    assert len(read([*STEADY, found])[-1].beats) == count


def test_faint_beats_soon_stop_and_never_put_off_asystole():
    with_hints, without = (read(STEADY + [[peak(strength, doubt=0.4)]] * 10) for strength in (0.16, 0.0))
    assert [len(verdict.beats) for verdict in with_hints[30:]] == [1, 1] + [0] * 8
    assert [verdict.rhythm for verdict in with_hints] == [verdict.rhythm for verdict in without]
    assert with_hints[-1].rhythm == "asystole"


def test_doubtful_peaks_far_smaller_than_the_patients_beats_are_no_beats():
    assert read(STEADY + [[peak(0.7, doubt=0.2, height_mv=0.25)]] * 12)[-1].rhythm == "asystole"
    assert read(STEADY + [[peak(0.7, doubt=0.2, height_mv=0.4)]] * 6)[-1].heart_rate_bpm == 60


def test_small_doubtful_peaks_from_an_unknown_heart_give_no_rate_or_rhythm():
    verdicts = read([[peak(0.6, doubt=0.3, height_mv=0.2)]] * 45)
    assert {(verdict.heart_rate_bpm, verdict.rhythm) for verdict in verdicts} == {(None, None)}
