import json

import pytest

from analysis import Findings, Kind, Overruled, Reading
from analysis.advice.results import Advice, Motion
from smart.cli import analyze, main
from smart.validation import batch
from tests.analysis.signals import ecg, frames, sinus, watch
from tests.analysis.tree.watching import watch as watch_with


def save(path, mv):
    path.write_text("ecg\n" + "\n".join(map(str, mv)))
    return str(path)


def run(tmp_path, *words):
    main(["analyze", "--out", str(tmp_path / "out"), "--fs", "250", *words])


def result(tmp_path, name):
    return json.loads((tmp_path / "out" / f"{name}.json").read_text())


def test_the_result_is_what_a_live_patient_would_get(tmp_path):
    mv = ecg(("sinus", 20, 72), ("vfib", 15), ("sinus", 25, 72))
    run(tmp_path, save(tmp_path / "arrest.csv", mv))
    report, live = result(tmp_path, "arrest"), watch(frames(mv))
    assert [(b["t"], b["reported"]) for b in report["beats"]] == [
        (round(b.t_s, 3), b.reported_s) for b in live.beats
    ]
    assert [(a["kind"], a["raised"], a["cleared"]) for a in report["alarms"]] == [
        ("vfib", live.conditions[0].raised_s, live.conditions[-1].cleared_s)
    ]
    assert [s["t"] for s in report["seconds"]] == list(range(1, 61))
    assert (report["seconds"][15]["rhythm"], report["seconds"][15]["moving"]) == ("sinus", False)


def test_the_profile_is_used(tmp_path):
    run(tmp_path, "--profile", "classic", save(tmp_path / "slow.csv", ecg(("sinus", 30, 55))))
    assert [a["kind"] for a in result(tmp_path, "slow")["alarms"]] == ["bradycardia"]


def test_more_files_than_fit_in_a_batch_are_all_analysed(tmp_path, monkeypatch):
    monkeypatch.setattr(batch, "_MOST_OPEN_FILES", 2)
    lengths_s = [5, 70, 10, 35, 8]
    run(tmp_path, *(save(tmp_path / f"{n}.csv", sinus(n)) for n in lengths_s))
    assert [len(result(tmp_path, n)["seconds"]) for n in lengths_s] == lengths_s


def test_a_bad_file_does_not_stop_the_others(tmp_path, capsys):
    with pytest.raises(SystemExit, match="1 of 2 files"):
        run(tmp_path, str(tmp_path / "absent.edf"), save(tmp_path / "good.csv", sinus(10)))
    assert "absent.edf: No such file" in capsys.readouterr().err
    assert result(tmp_path, "good")["beats"]


def test_two_inputs_of_one_name_are_refused(tmp_path):
    with pytest.raises(SystemExit, match=r"both be written to a\.json"):
        run(tmp_path, "monday/a.csv", "tuesday/a.hea")
    assert not (tmp_path / "out").exists()


def test_the_detector_and_the_rate_filter_are_used(tmp_path):
    mv = sinus(20)
    words = ("--profile", "classic", "--detector", "SQRS", "--rate-filter", "none")
    run(tmp_path, *words, save(tmp_path / "a.csv", mv))
    live = watch_with(frames(mv), "classic", detector="sqrs", rate_filter="none")
    assert [s["heart_rate"] for s in result(tmp_path, "a")["seconds"]] == [
        reading.heart_rate_bpm for reading in live.readings
    ]


def test_quality_and_overruled_alarms_are_written():
    findings = Findings(
        readings=[Reading(1.0, quality_percent=40)], overruled=[Overruled(Kind.VFIB, 1.0, "A pulse.")]
    )
    report = analyze._report(findings, Advice(motions=[Motion(1.0, None, None)]))
    assert report["seconds"][0]["quality"] == 40
    assert report["overruled"] == [{"kind": "vfib", "t": 1.0, "reason": "A pulse."}]


def test_repeats_are_one_alarm_that_lists_each_episode(tmp_path):
    parts = [part for bpm in (35, 30, 34) for part in (("sinus", 40, 70), ("bradycardia", 14, bpm))]
    run(tmp_path, save(tmp_path / "slow.csv", ecg(*parts, ("sinus", 30, 70))))
    (alarm,) = (each for each in result(tmp_path, "slow")["alarms"] if each["kind"] == "extreme_bradycardia")
    assert (alarm["count"], alarm["worst"]) == (3, pytest.approx(30, abs=1))
    first, _, last = alarm["episodes"]
    assert (alarm["raised"], alarm["cleared"]) == (first["raised"], last["cleared"])
