import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.server import wait_until


@pytest.mark.usually_on("serve")
@pytest.mark.spoils_the_server
@pytest.mark.timeout(900)
@pytest.mark.drill
def test_no_call_of_the_api_fails_or_hangs(central, tmp_path):
    """`SMART_FUZZ_EXAMPLES` makes it search longer."""
    pack = central.enrol()
    pack.extra["spo2"] = 75
    central.add_caregiver("tagged", tag="N1")
    central.post("/incident", name="Drill", plan="keep")
    wait_until(pack.alarms)
    command = [
        *(Path(sys.executable).with_name("schemathesis"), "run", f"{central.url}/api/v1/openapi.json"),
        *("--header", f"Authorization: Bearer {central.token}", "--checks", "not_a_server_error"),
        *(
            "--phases",
            "fuzzing",
            "--max-examples",
            os.environ.get("SMART_FUZZ_EXAMPLES", "12"),
            "--seed",
            "1",
        ),
        *("--request-timeout", "30", "--suppress-health-check", "all", "--no-color"),
        # The one would revoke the caller's token, and the other would call whatever address was made up.
        *("--exclude-path-regex", r"/tokens/|/links/"),
    ]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"NO_PROXY": "*"}, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout.partition("= WARNINGS =")[0] + done.stderr
    assert "Traceback" not in central.log.read_text()
    wait_until(central.is_healthy)
