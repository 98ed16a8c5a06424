import numpy as np
import pytest

from smart.core.errors import Refused
from smart.exports import visit
from smart.patients.models import Patient
from smart.recordings import archive
from smart.recordings.segments import Segment


def recorded(monkeypatch, hours, rate_hz):
    """An archive with one second of ECG at the start of any span."""

    def read_segments(_, channel, start_s, end_s):
        return [Segment(start_s, rate_hz, np.ones(rate_hz, np.float32))] if channel == "ecg" else []

    monkeypatch.setattr(archive, "recorded_span", lambda _: (1000.0, 1000.0 + 3600 * hours))
    monkeypatch.setattr(archive, "read_segments", read_segments)
    monkeypatch.setattr(archive, "read_numbers", lambda *_: [])


@pytest.mark.parametrize(("hours", "rate_hz", "longest_s"), [(7, 250, 21600), (2, 1000, 6000)])
def test_a_visit_past_the_limit_is_refused_with_a_length_that_works(monkeypatch, hours, rate_hz, longest_s):
    recorded(monkeypatch, hours, rate_hz)
    with pytest.raises(Refused, match=f"ask for {longest_s} s or less"):
        visit.read_visit(Patient(id=1))
    assert visit.read_visit(Patient(id=1), 2000, 2000 + longest_s).start_s == 2000
