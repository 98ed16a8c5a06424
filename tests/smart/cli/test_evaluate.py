import json
import re

import numpy as np
import pytest
import wfdb

from analysis.synthetic import EcgGenerator, Rhythm
from smart.cli import main
from smart.validation import study
from smart.validation.strips import worst_stretches


def record(folder, name, seconds, *, vfib_s=0, beats=True, rhythms=(), unmarked=()):
    """Save a simulated record. The beats numbered in `unmarked` are left out of its annotations."""
    generator = EcgGenerator(rate_hz=250, bpm=72, seed=1)
    stretch = generator.read(seconds * 250)
    generator.set_rhythm(Rhythm("vfib"))
    mv = np.r_[stretch.mv, generator.read(vfib_s * 250).mv if vfib_s else []]
    wfdb.wrsamp(name, 250, ["mV"], ["II"], mv[:, None], fmt=["16"], write_dir=str(folder))
    marks = [(b.t_s, "N", "") for n, b in enumerate(stretch.beats) if beats and n not in unmarked]
    if marks := sorted(marks + [(t_s, "+", f"({rhythm}") for t_s, rhythm in rhythms]):
        times_s, symbols, notes = map(list, zip(*marks, strict=True))
        samples = np.round(np.array(times_s) * 250).astype(int)
        wfdb.wrann(name, "atr", samples, symbols, aux_note=notes, write_dir=str(folder))


def evaluate(folder, *words):
    main(["evaluate", str(folder), "--out", str(folder / "out"), "--learning", "10", *words])
    return outputs(folder)


def outputs(folder):
    return json.loads((folder / "out/scores.json").read_text()), (folder / "out/report.html").read_text()


def test_each_record_is_scored_as_far_as_its_marks_allow(tmp_path):
    record(tmp_path, "whole", 30, vfib_s=20, rhythms=[(0, "N"), (30, "VF")], unmarked=[20, 21])
    record(tmp_path, "rhythms", 30, vfib_s=20, beats=False, rhythms=[(0, "N")])
    record(tmp_path, "beats", 20)
    record(tmp_path, "bare", 20, vfib_s=20, beats=False)
    record(tmp_path, "short", 8)
    scores, _ = evaluate(tmp_path, "--detector", "asqrs")
    own = scores["detectors"]["asqrs"]
    records = own["records"]
    assert (records["whole"]["qrs"]["missed"], records["whole"]["qrs"]["false"]) == (0, 2)
    assert own["average"]["qrs"]["ppv"] == pytest.approx((records["whole"]["qrs"]["ppv"] + 100) / 2, abs=1e-3)
    vf = own["gross"]["episodes"]["VF"]
    assert (vf["se"], vf["ppv"]) == (100, 50)
    assert 0 < vf["median_delay_s"] <= 10
    assert records["rhythms"]["qrs"] is records["beats"]["episodes"]["VF"] is records["short"]["qrs"] is None
    assert own["gross"]["lethal_alarms"] == {
        "raised": 3,
        "false": 1,
        "judged_hours": 0.025,
        "false_per_hour": 40,
    }
    assert len(scores["notes"]) == 4


def test_the_report_leads_from_a_score_to_its_strip_and_needs_nothing_else(tmp_path):
    folder = tmp_path / "<b>ward"
    folder.mkdir()
    record(folder, "good", 30)
    record(folder, "poor", 30, unmarked=[20, 21], rhythms=[(0, "<script>")])
    _, page = evaluate(folder, "--detector", "asqrs")
    assert '<a href="#asqrs-1">poor</a>' in page
    assert page.index(">poor<") < page.index(">good<")
    strips = page[page.index('id="asqrs-1"') :]
    assert "Missed and false beats: 2" in strips
    assert strips.count('<rect class="wrong"') == 2
    assert set(re.findall(r'href="#?([^"]*)"', page)) <= set(re.findall(r'id="([^"]*)"', page))
    assert not re.search(r"(?i)<script|<b>ward|src=", page)
    assert "not held out" in page


def test_only_the_worst_records_keep_their_strips(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "RECORDS_WITH_STRIPS", 1)
    for name, unmarked in (("a", [15]), ("b", [15, 16, 17]), ("c", [15, 16])):
        record(tmp_path, name, 20, unmarked=unmarked)
    assert re.findall(r"<summary>(\w) with", evaluate(tmp_path, "--detector", "asqrs")[1]) == ["b"]


def test_the_worst_stretches_hold_the_most_errors():
    assert worst_stretches(np.array([5.0, 50, 52, 54, 90, 91]), 2) == [(47, 3), (85.5, 2)]


@pytest.mark.parametrize("profile", ["classic", "default"])
def test_noise_costs_beats_and_widens_the_rate(tmp_path, profile):
    record(tmp_path, "long", 340)
    record(tmp_path, "short", 20)
    (noise := tmp_path / "noise").mkdir()
    hiss = np.random.default_rng(0).normal(size=(5000, 1))
    wfdb.wrsamp("ma", 360, ["mV"], ["noise"], hiss, fmt=["16"], write_dir=str(noise))
    words = ("--profile", profile, "--detector", "wqrs", "--noise", str(noise), "--snr", "-6", "40")
    scores, page = evaluate(tmp_path, *words)
    quiet, loud = scores["detectors"]["wqrs"]["noise"]
    assert (quiet["snr_db"], quiet["qrs"]["wrong_rate"], list(quiet["records"])) == (40, 0, ["long"])
    assert loud["qrs"]["wrong_rate"] > 5
    assert quiet["rate_sd_bpm"]["none"] == pytest.approx(scores["reference_rate_sd_bpm"], abs=0.3)
    assert loud["rate_sd_bpm"]["none"] > 10
    assert "long with wqrs at -6 dB" in page


@pytest.mark.parametrize(("suffix", "cause"), [("atr", "not a whole WFDB annotation"), ("dat", "cut short")])
def test_a_damaged_record_is_named_once_and_the_others_are_scored(tmp_path, capsys, suffix, cause):
    record(tmp_path, "good", 20)
    record(tmp_path, "bad", 20)
    (path := tmp_path / f"bad.{suffix}").write_bytes(path.read_bytes()[:20])
    with pytest.raises(SystemExit, match="leave out what failed"):
        evaluate(tmp_path, "--detector", "sqrs", "--detector", "PEAK")
    scores, page = outputs(tmp_path)
    assert {name: list(own["records"]) for name, own in scores["detectors"].items()} == {
        "sqrs": ["good"],
        "peak": ["good"],
    }
    assert capsys.readouterr().err.count(cause) == page.count(cause) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--records", "a", "b.hea"], "no record b in"),
        (["--noise", "absent"], "no WFDB records .* of noise"),
        (["--snr", "6"], "needs --noise"),
        (["--learning", "nan"], "--learning must be"),
        (["--annotator", "../atr"], "suffix"),
    ],
)
def test_a_bad_option_is_refused_before_any_work(tmp_path, words, message):
    record(tmp_path, "a", 5)
    with pytest.raises(SystemExit, match=message):
        evaluate(tmp_path, *words)
    assert not (tmp_path / "out").exists()
