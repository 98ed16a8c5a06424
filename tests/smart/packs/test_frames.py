import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from smart.packs.frames import BadFrame, pack_frame, parse_frame, unpack_frame

HEAD = {"boot": "b", "seq": 4, "t": 1.5}
json_values = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["fs", "mv", "values"]), inner)
    ),
)


@given(st.lists(st.none() | st.floats(-50, 50, width=32), min_size=1, max_size=200), st.floats(100, 1000))
def test_samples_survive_the_stream(samples, rate_hz):
    frame = parse_frame(json.dumps(HEAD | {"ecg": {"fs": rate_hz, "mv": samples}}), 0)
    signal = unpack_frame(pack_frame(frame)).for_analysis().ecg_mv
    assert signal.rate_hz == rate_hz
    np.testing.assert_array_equal(signal.samples, np.array(samples, float))


@given(st.dictionaries(st.sampled_from(["ecg", "pleth", "spo2", "pulse", "battery", "t"]), json_values))
def test_a_frame_is_read_or_refused_with_its_number(fields):
    try:
        assert parse_frame(json.dumps(HEAD | fields), 0).seq == 4
    except BadFrame as bad:
        assert (bad.boot, bad.seq) == ("b", 4)


@given(st.binary() | st.text())
def test_junk_raises_nothing_but_a_bad_frame(junk):
    with contextlib.suppress(BadFrame):
        assert parse_frame(junk, 0).boot


def test_a_null_spo2_is_a_sensor_off_and_a_missing_one_is_not():
    assert parse_frame(json.dumps(HEAD | {"spo2": None}), 0).spo2_sensor_off
    assert not parse_frame(json.dumps(HEAD), 0).spo2_sensor_off


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (json.dumps(HEAD | {"ecg": {"fs": 0, "mv": [1]}}), "ecg.fs"),
        (json.dumps(HEAD | {"ecg": {"fs": 100, "mv": [1] * 300}}), "may hold 2 s"),
        (json.dumps(HEAD | {"ecg": {"fs": 100, "mv": [1], "range_mv": [1, -1]}}), "range_mv"),
        (json.dumps(HEAD | {"spo2": 127}), "spo2"),
        (json.dumps({"boot": "b", "seq": 1}), "`t`"),
        (json.dumps(HEAD | {"note": "x" * 300_000}), "at most"),
        ('{"note":' + "[" * 100_000, "nested"),
    ],
    ids=range(7),
)
def test_a_refusal_names_the_cause(message, cause):
    with pytest.raises(BadFrame, match=cause):
        parse_frame(message, 0)
