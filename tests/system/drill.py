"""A server under live load, and what must still be true of it after a fault."""

import contextlib
import json
import time

import httpx
import numpy as np

from tests.pages import Login, Page
from tests.server import wait_until

TOLD_WITHIN_S = 10


def retrying(probe):
    def ask():
        with contextlib.suppress(httpx.HTTPError):
            return probe()
        return None

    return ask


def assert_stored_once(pack, *, clock_was_set_back=False):
    """The recording is the pack's frames in their order, at least up to the last that was acknowledged."""
    acked = pack.acked
    answer = pack.central.get(f"/patients/{pack.patient_id}/ecg", start=0, end=1e10)
    segments = [each["mv"] for each in answer["segments"]]
    sent = np.array([frame["ecg"]["mv"] for frame in pack.frames])
    if clock_was_set_back:
        # Later segments then have earlier times, so each is placed by the frame with which it begins.
        segments.sort(key=lambda mv: np.abs(sent - mv[: sent.shape[1]]).max(axis=1).argmin())
    stored = np.array([value for mv in segments for value in mv])
    count = len(stored) / sent.shape[1]
    assert acked < count <= len(sent), f"{count} frames stored, {acked + 1} acknowledged, {len(sent)} sent"
    np.testing.assert_allclose(stored, sent[: int(count)].ravel(), rtol=0, atol=0.003)


class Drill:
    def __init__(self, central, *, sets_clock_back=False):
        self.central, self._sets_clock_back = central, sets_clock_back
        central.api.patch("/settings", json={"quiet_s": 10}).raise_for_status()
        self.nurse_id = central.add_caregiver("nurse")["id"]
        central.add_caregiver("charge")
        central.post(f"/caregivers/{self.nurse_id}/shift", on=True)
        self.phone = Page(Login(central.pages_url, "nurse"), "/ws/events/?phone=1")
        self.console = Page(Login(central.pages_url, "charge"))
        self.packs = [central.enrol() for _ in range(8)]
        self.hypoxic = self.packs[0]
        self.hypoxic.extra["spo2"] = 85
        (self.alarm,) = wait_until(lambda: self.hypoxic.alarms("spo2_low"), 60)

    def close(self):
        self.phone.close()
        self.console.close()

    @contextlib.contextmanager
    def fault(self, *told):
        """Do the damage, and mend what a person would, inside. Staff must see one of the words `told`."""
        central, path = self.central, f"/alarms/{self.alarm['id']}"
        newcomer = central.enrol()
        wait_until(lambda: newcomer.acked >= 0 and central.is_healthy(), 60)
        # Taken and then forgotten, so that a deadline is running across the fault.
        round_before = self.phone.login.post(f"{path}/respond")["round"]
        newcomer.extra["spo2"], began = 75, time.monotonic()
        yield newcomer

        def seen():
            return [at for at, words in self.console.warnings if at > began and any(t in words for t in told)]

        if told:
            assert wait_until(seen, 15)[0] - began <= TOLD_WITHIN_S
        wait_until(central.is_healthy, 90)
        wait_until(retrying(lambda: [each for each in newcomer.alarms("spo2_low") if each["escalated"]]), 60)
        wait_until(lambda: (now := central.get(path))["round"] > round_before and now["escalated"], 40)
        sent = [len(pack.frames) for pack in self.packs]
        wait_until(
            lambda: all(
                p.acked >= n and p.patient()["heart_rate"] for p, n in zip(self.packs, sent, strict=True)
            ),
            60,
        )
        assert [(each["id"], each["cleared"]) for each in self.hypoxic.alarms("spo2_low")] == [
            (self.alarm["id"], None)
        ]
        assert len(newcomer.alarms("spo2_low")) == 1
        assert not any(pack.alarms("asystole", "vfib", "vtach") for pack in self.packs)
        for pack in (newcomer, *self.packs[:3]):
            assert_stored_once(pack, clock_was_set_back=self._sets_clock_back)
        newcomer.stop()
        central.post(f"/patients/{newcomer.patient_id}/discharge")


def read_until(link, wanted):
    while not wanted(message := json.loads(link.recv(20))):
        pass
    return message
