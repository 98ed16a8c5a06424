import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from smart.cli import main
from tests.tracking.ward import ward


def test_a_site_loads_into_a_new_home_with_no_server(tmp_path):
    file = tmp_path / "site.json"
    file.write_text(json.dumps(ward(name="Приёмная"), ensure_ascii=False), encoding="cp1251")
    done = subprocess.run(
        [sys.executable, "-m", "smart", "load-site", file, "--encoding", "cp1251"],
        env=os.environ | {"SMART_HOME": str(tmp_path / "home"), "PYTHONIOENCODING": "ascii"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Zones: 5" in done.stdout
    assert "no walk leads to them: annex" in done.stdout
    with closing(sqlite3.connect(tmp_path / "home" / "smart.sqlite3")) as database:
        assert database.execute("SELECT name FROM tracking_site").fetchall() == [("Приёмная",)]


def test_a_missing_file_is_explained(tmp_path):
    with pytest.raises(SystemExit, match=r"cannot read .*absent\.json: No such file"):
        main(["load-site", str(tmp_path / "absent.json")])


def test_a_bad_file_is_named_with_its_fault(tmp_path):
    file = tmp_path / "site.json"
    file.write_text('{"name": "Ward"}')
    with pytest.raises(SystemExit, match=r"site\.json: The site has no 'zones'"):
        main(["load-site", str(file)])
