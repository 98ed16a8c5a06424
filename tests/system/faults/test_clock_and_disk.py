"""The machine's own troubles, under live load: libfaketime steps its clock, and a small tmpfs is its disk."""

import contextlib
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from tests.server import Central, serving, wait_until
from tests.system.drill import Drill, assert_stored_once


def test_the_clock_is_stepped_an_hour_either_way(tmp_path):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketime.so.1"), None)
    if library is None:
        pytest.skip("libfaketime is not installed (Debian: apt-get install faketime)")
    offset = tmp_path / "offset"
    offset.write_text("+0")
    env = {
        "LD_PRELOAD": str(library),
        "FAKETIME_TIMESTAMP_FILE": str(offset),
        "FAKETIME_CACHE_DURATION": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
    }
    with (
        serving(tmp_path, env=env, module="tests.system.faults.stepped") as central,
        contextlib.closing(Drill(central, sets_clock_back=True)) as drill,
    ):
        for seconds, words in (("-3600", "set back by 60 min"), ("+0", "for 60 min")):
            with drill.fault(words):
                (tmp_path / "next").write_text(seconds)
                (tmp_path / "next").replace(offset)
                time.sleep(3)


def test_the_disk_fills_up(tmp_path):
    if not shutil.which("unshare") or subprocess.run(["unshare", "-rm", "true"], check=False).returncode:
        pytest.skip("this system gives no private mounts, so a test cannot have a small disk")
    central = Central(tmp_path)
    seed = central.home.rename(tmp_path / "seed")
    central.home.mkdir()
    script = (
        'mount -t tmpfs -o size=400m,mode=700 small "$SMART_HOME" && cp -a "$0"/. "$SMART_HOME" && exec "$@"'
    )
    central.wrapper = ["unshare", "-rm", "sh", "-c", script, str(seed)]
    with central, contextlib.closing(Drill(central)) as drill:
        filler = Path(f"/proc/{central.process.pid}/root{central.home}/filler")
        assert any(words.startswith("disk_low") for _, words in drill.console.warnings)
        with drill.fault("disk_full") as newcomer:
            with filler.open("wb", buffering=0) as file:

                def is_alarmed_with_no_room():
                    # Whatever is freed is taken again, as by a runaway log.
                    with contextlib.suppress(OSError):
                        while file.write(bytes(2**20)):
                            pass
                    return [each for each in newcomer.alarms("spo2_low") if each["escalated"]]

                wait_until(is_alarmed_with_no_room, 60)
                newcomer.rhythm = "vf"
                wait_until(lambda: is_alarmed_with_no_room() and newcomer.alarms("vfib"))
                assert os.fstatvfs(file.fileno()).f_bavail < 1000
            filler.unlink()
        # What was held in memory is on the disk again.
        time.sleep(2)
        central.child("valkey").kill()
        acked = drill.hypoxic.acked
        wait_until(lambda: drill.hypoxic.acked > acked + 4)
        assert_stored_once(drill.hypoxic)
