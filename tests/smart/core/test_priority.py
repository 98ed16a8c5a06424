import subprocess
import sys
from pathlib import Path

import pytest

SESSION = Path("/proc/self/autogroup")
FOLLOW = f"""
import time
from smart.core.priority import YieldingPriority

yielding = YieldingPriority()
for now_s, is_pressed in [(100, False), (101, True), (110, False), (112, False)]:
    for _ in range(4):
        yielding.follow(now_s, is_pressed=is_pressed)
        time.sleep(0.11)
    print(open("{SESSION}").read().split()[-1])
"""

pytestmark = pytest.mark.skipif(
    not (SESSION.exists() and SESSION.read_text()), reason="this system does not schedule by session"
)


def niceness_at_each_step(*, own_session):
    command = [sys.executable, "-c", FOLLOW]
    return subprocess.check_output(command, start_new_session=own_session, text=True).split()


def test_a_pressed_worker_takes_its_full_share_back_for_ten_seconds():
    assert niceness_at_each_step(own_session=True) == ["5", "0", "0", "5"]


def test_a_part_started_from_a_terminal_leaves_that_terminal_alone():
    before = SESSION.read_text().split()[-1]
    assert niceness_at_each_step(own_session=False) == [before] * 4
