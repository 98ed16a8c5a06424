import io
import json
import os
import signal
import subprocess
import sys
import time
import zipfile

import edfio
import numpy as np
import pytest
import wfdb

from analysis.synthetic import EcgGenerator
from tests.cluster import Cluster
from tests.server import ROOT, free_port, wait_until

ECG_MV = EcgGenerator(200, seed=5).read(200 * 6).mv.round(3)


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "strip.csv"
    path.write_text("time,ECG,SpO2\n" + "".join(f"{i / 200},{mv},96\n" for i, mv in enumerate(ECG_MV)))
    return str(path)


@pytest.fixture(scope="module")
def replayed(central, record):
    """The visit that a replay leaves behind. Only `serve` can be found with no options."""
    options = [f"--url={central.url}", f"--token={central.token}"] if isinstance(central, Cluster) else []
    done = central.run("replay", record, *options, check=False)
    assert done.returncode == 0, done.stderr
    assert "100%" in done.stderr
    visits = central.get("/patients", discharged=True)["items"]
    (visit,) = (each for each in visits if each["name"] == "Replay: strip")
    return visit


def export(central, patient_id, **query):
    return central.api.get(f"/patients/{patient_id}/export", params=query)


def start_looping(central, record):
    words = ["replay", record, "--loop", "--name=looping", f"--url={central.url}", f"--token={central.token}"]
    process = subprocess.Popen([sys.executable, "-m", "smart", *words], env=central.env)
    (patient,) = wait_until(lambda: central.get("/patients")["items"])
    return process, patient


def test_a_replay_stores_every_sample_in_real_time_and_leaves_no_alarm(central, replayed):
    (segment,) = central.get(f"/patients/{replayed['id']}/ecg", start=0, end=time.time())["segments"]
    assert segment["mv"] == pytest.approx(ECG_MV, abs=0.003)
    assert replayed["discharged"] - replayed["enrolled"] >= 6
    assert central.get("/alarms", patient=replayed["id"])["items"] == []


def test_the_replayed_visit_comes_back_in_each_format_and_is_audited(central, replayed, tmp_path):
    files = {kind: export(central, replayed["id"], format=kind) for kind in ("edf", "wfdb", "csv", "fhir")}
    zipfile.ZipFile(io.BytesIO(files["wfdb"].content)).extractall(tmp_path)
    strip = json.loads(files["fhir"].content)["entry"][-1]["resource"]["component"][0]["valueSampledData"]
    for samples_mv in (
        edfio.read_edf(files["edf"].content).signals[0].data,
        wfdb.rdrecord(str(next(tmp_path.glob("*.hea")).with_suffix(""))).p_signal[:, 0],
        np.loadtxt(io.StringIO(files["csv"].text), delimiter=",", skiprows=1, usecols=1),
        np.array(strip["data"].split(" "), float) * strip["factor"],
    ):
        assert samples_mv == pytest.approx(ECG_MV, abs=0.003)
    assert f'filename="visit-{replayed["id"]}-' in files["edf"].headers["Content-Disposition"]
    entries = central.get("/audit", subject=f"patient:{replayed['id']}")["items"]
    assert {each["detail"]["format"] for each in entries if each["action"] == "export"} == set(files)


def test_an_export_can_be_cut_to_a_span(central, replayed):
    (segment,) = central.get(f"/patients/{replayed['id']}/ecg", start=0, end=time.time())["segments"]
    part = export(central, replayed["id"], format="edf", start=segment["t"] + 1, end=segment["t"] + 3)
    assert edfio.read_edf(part.content).signals[0].data == pytest.approx(ECG_MV[200:600], abs=0.003)


def test_an_export_that_cannot_be_made_says_why(central, replayed):
    silent = central.enrol(start=False).patient_id
    central.post(f"/patients/{silent}/discharge")
    for patient_id, query, cause in (
        (silent, {"format": "edf"}, "No signal"),
        (replayed["id"], {"format": "csv", "end": 5}, "No signal"),
        (replayed["id"], {"format": "csv", "start": "nan"}, "start"),
        (replayed["id"], {"format": "pdf"}, "format"),
        (999, {"format": "edf"}, "no such patient"),
    ):
        answer = export(central, patient_id, **query)
        assert answer.is_client_error
        assert cause in answer.json()["detail"]
    stranger = central.api.get(f"/patients/{replayed['id']}/export?format=csv", headers={"Authorization": ""})
    assert stranger.status_code == 401


def test_a_looping_replay_that_is_stopped_discharges_its_patient(central, record):
    process, patient = start_looping(central, record)

    def stored():
        segments = central.get(f"/patients/{patient['id']}/ecg", start=0, end=time.time())["segments"]
        return segments[0]["mv"] if segments else []

    try:
        wait_until(lambda: len(stored()) > len(ECG_MV) + 100)
    finally:
        process.send_signal(signal.SIGTERM)
        process.wait(30)
    assert stored()[len(ECG_MV) :][:100] == pytest.approx(ECG_MV[:100], abs=0.003)
    assert central.get("/patients")["items"] == []


def test_a_looping_replay_ends_when_a_user_discharges_its_patient(central, record):
    process, patient = start_looping(central, record)
    try:
        central.post(f"/patients/{patient['id']}/discharge")
        assert process.wait(30) == 0
    finally:
        process.kill()


def test_a_replay_does_not_take_over_a_real_pack(central, record):
    pack = central.add_pack()
    options = [f"--url={central.url}", f"--token={central.token}", f"--pack={pack.number}"]
    done = central.run("replay", record, *options, check=False)
    assert f"pack {pack.number} exists" in done.stderr
    with pack.connect() as link:
        link.send(json.dumps(pack.frame(0, time.time())))
        assert json.loads(link.recv(10))["ack"] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "no server is running"),
        (["--url={url}"], "--token"),
        (["--url={url}", "--token=x"], "no server answers"),
    ],
)
def test_with_no_server_a_replay_says_so_in_one_line(record, tmp_path, options, cause):
    words = [option.format(url=f"http://127.0.0.1:{free_port()}") for option in options]
    env = os.environ | {"SMART_HOME": str(tmp_path), "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-m", "smart", "replay", record, *words], env=env, capture_output=True, text=True
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert cause in line
