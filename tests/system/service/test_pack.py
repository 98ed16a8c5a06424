"""`smart pack`, with its devices on pseudo-terminals."""

import contextlib
import subprocess
import sys
import time

import numpy as np
import pytest

from tests.server import ecg_mv, run_smart, wait_until
from tests.wire import Cable, SerialDevice, nonin_packet

pytestmark = pytest.mark.usually_on("serve")


class Computer:
    def __init__(self, central, folder):
        self.central, self.log = central, folder / "pack.log"
        self.env = central.env | {"SMART_HOME": str(folder / "pi")}

    def run(self, *words):
        return run_smart(self.env, "pack", *words, check=False)

    def pair(self, number, *devices, url=None):
        code = self.central.post("/pairings", number=number)["code"]
        done = self.run("pair", url or self.central.url, code.lower(), *devices)
        assert done.returncode == 0, done.stderr
        return self.central.post("/patients", name="Simulated patient", pack=number)["id"]

    @contextlib.contextmanager
    def running(self):
        with self.log.open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", "smart", "pack"], env=self.env, stdout=log, stderr=log
            )
        try:
            wait_until(lambda: "the server" in self.log.read_text())
            yield process
        finally:
            process.kill()
            process.wait()
            print(self.log.read_text())


def stored_mv(central, patient_id):
    segments = central.get(f"/patients/{patient_id}/ecg", start=0, end=1e10)["segments"]
    return [value for segment in segments for value in segment["mv"]]


def board_playing(mv):
    lines = [b"%d\r\n" % round(value * 1000) for value in mv]
    return SerialDevice(0.1, lambda n: b"\n" * (n == 0) + b"".join(lines[25 * n : 25 * n + 25]))


@pytest.mark.drill
def test_a_recording_played_as_a_serial_device_outlasts_two_minutes_without_network(central, tmp_path):
    cable, computer = Cable(central.port), Computer(central, tmp_path)
    mv = np.concatenate([ecg_mv(0, 125), ecg_mv(125, 25, "vf")])
    board = board_playing(mv)
    patient_id = computer.pair(
        "serial", "--ecg-port", board.port, "--fs=250", "--mv-per-unit=0.001", "--zero=0", url=cable.url
    )
    with computer.running():
        board.play()
        wait_until(lambda: board.periods >= 150 and central.get(f"/patients/{patient_id}")["heart_rate"])
        cable.is_cut = True
        time.sleep(120)
        before = central.get("/alarms", patient=patient_id)["items"]
        cable.is_cut, mended = False, time.time()
        wait_until(lambda: len(stored_mv(central, patient_id)) >= len(mv), 60)
    assert [each["kind"] for each in before] == ["no_contact"]
    assert stored_mv(central, patient_id) == pytest.approx(mv, abs=0.004)
    arrest = next(
        each for each in central.get("/alarms", patient=patient_id)["items"] if each["kind"] == "vfib"
    )
    print(f"The arrest was noticed {arrest['noticed'] - mended:.1f} s after the network came back.")
    assert arrest["state"] == "calling"


@pytest.mark.drill
def test_several_wearers_and_a_restart_in_an_outage(central, tmp_path):
    cable, computer = Cable(central.port), Computer(central, tmp_path)
    central.run("synthesize", "--out", str(tmp_path / "made"), "sinus:60")
    (record,) = tmp_path.glob("**/*.hea")
    reading = {"spo2": 94, "pulse": 61}
    oximeter = SerialDevice(1 / 3, lambda _: nonin_packet(**reading))
    board = board_playing(np.arange(250 * 120) % 30_000 / 200)
    first = computer.pair("a", "--recording", str(record), "--nonin", oximeter.port, url=cable.url)
    second = computer.pair(
        "b", "--ecg-port", board.port, "--fs=250", "--mv-per-unit=0.001", "--zero=0", url=cable.url
    )
    assert "belongs to pack a" in computer.run("set", "b", "--nonin", oximeter.port).stderr
    cable.is_cut = True
    with computer.running():
        oximeter.play()
        board.play()
        assert "already running" in computer.run("run", "a").stderr
        wait_until(lambda: board.periods > 80)
    cable.is_cut = False
    with computer.running() as process:
        wait_until(
            lambda: (
                (now := central.get(f"/patients/{first}"))["heart_rate"]
                and (now["spo2"], now["pulse"]) == (94, 61)
            ),
            60,
        )
        assert central.get(f"/patients/{first}/pleth")["segments"][0]["fs"] == 75
        wait_until(
            lambda: stored_mv(central, second)[:1500] == pytest.approx(np.arange(1500) / 200, abs=0.003)
        )
        reading |= {"spo2": 127, "pulse": 511}
        wait_until(lambda: central.get(f"/patients/{first}")["spo2"] is None)
        board.stop()
        wait_until(
            lambda: "no_signal" in [each["kind"] for each in central.get("/alarms", patient=second)["items"]]
        )
        process.terminate()
        assert process.wait(10) == 0
    assert all(each.stat().st_mode & 0o077 == 0 for each in (tmp_path / "pi").rglob("*"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("pair URL AAAA-AAAA --polar X", "code is wrong"),
        ("pair URL AAAA-AAAA", "name a device"),
        ("pair URL AAAA-AAAA --ecg-port X", "needs --fs"),
        ("run", "no pack is paired"),
    ],
)
def test_a_mistake_gets_one_line(central, tmp_path, words, cause):
    done = Computer(central, tmp_path).run(*words.replace("URL", central.url).split())
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert cause in done.stderr
