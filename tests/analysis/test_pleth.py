import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt

from analysis.pleth import PulseFinder
from analysis.recordings import read_recording
from analysis.timeline import Timeline
from analysis.types import Frame, Signal

RATE_HZ = 100


def pleth(seconds, bpm=72, rate_hz=RATE_HZ):
    """Simulate pulses with a dicrotic wave, a little noise and breathing."""
    t_s = np.arange(round(seconds * rate_hz)) / rate_hz
    since_s = (t_s[:, None] - np.arange(0, seconds, 60 / bpm)) * max(1, bpm / 90) ** 0.7
    waves = np.exp(-(((since_s - 0.25) / 0.11) ** 2)) + 0.45 * np.exp(-(((since_s - 0.53) / 0.15) ** 2))
    return waves.sum(axis=1) + 0.1 * np.sin(1.5 * t_s) + np.random.default_rng(0).normal(0, 0.004, len(t_s))


def noise(seconds, band_hz):
    white = np.random.default_rng(1).normal(size=seconds * RATE_HZ)
    coloured = sosfilt(butter(2, band_hz, "band", fs=RATE_HZ, output="sos"), white)
    return 0.3 * coloured / coloured.std()


def seconds_of(values, *, rate_hz=RATE_HZ, frame_s=0.5, travels="with"):
    values, timeline, seconds = np.asarray(values, np.float32), Timeline(), []
    for number in range(round(len(values) / rate_hz / frame_s)):
        t_s = number * frame_s
        first, last = (int(np.ceil(each_s * rate_hz - 1e-6)) for each_s in (t_s, t_s + frame_s))
        ecg, own = (
            Signal(200, np.zeros(round(200 * frame_s), np.float32)),
            Signal(rate_hz, values[first:last]),
        )
        frames = {
            "with": [Frame(t_s, ecg, own)],
            "after": [Frame(t_s, ecg), Frame(t_s, pleth=own)],
            "alone": [Frame(t_s, pleth=own)],
        }[travels]
        seconds += [second for frame in frames for second in timeline.add(frame)]
    return seconds


def follow(seconds):
    finder = PulseFinder()
    state = finder.new_state()
    return [finder.step([state], [second])[0] for second in seconds]


@given(st.sampled_from([10, 25, 62.5, 75, 1000]), st.sampled_from([0.04, 0.25, 1, 2]))
@settings(max_examples=20)
def test_the_pleth_does_not_depend_on_how_frames_are_cut(rate_hz, frame_s):
    values = pleth(6, rate_hz=rate_hz)
    cut, usual = (seconds_of(values, rate_hz=rate_hz, frame_s=each_s) for each_s in (frame_s, 0.5))
    assert [len(second.pleth) for second in cut] == [50] * 6
    np.testing.assert_array_equal([s.pleth for s in cut], [s.pleth for s in usual])


@pytest.mark.parametrize("frame_s", [0.25, 0.5, 2])
@pytest.mark.parametrize("travels", ["after", "alone"])
def test_a_pleth_in_frames_of_its_own_gives_the_same_pulses(frame_s, travels):
    usual = follow(seconds_of(pleth(20)))[-1]
    apart = follow(seconds_of(pleth(20), frame_s=frame_s, travels=travels))[-1]
    assert apart.times_s[:10] == pytest.approx(usual.times_s[:10], abs=1e-6)
    assert apart.pulsing_now or frame_s == 2


def test_missing_samples_are_nan_and_a_pleth_that_stops_is_none():
    timeline, ecg = Timeline(), Signal(100, np.zeros(100, np.float32))
    own = Signal(50, np.r_[np.ones(20), np.inf, np.ones(29)].astype(np.float32))
    seconds = [s for t_s in range(12) for s in timeline.add(Frame(t_s, ecg, own if 1 <= t_s < 4 else None))]
    assert 0 < np.isnan(seconds[2].pleth).sum() < 4
    assert [found is None for found in follow(seconds)] == [True] + [False] * 8 + [True] * 3


@pytest.mark.parametrize("bpm", [30, 45, 72, 130, 180, 220])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (1e-5, 0), (3000, 50_000), (-1, 0)])
def test_pulses_are_counted_in_any_unit_and_either_way_up(bpm, gain, offset):
    for found in follow(seconds_of(pleth(40, bpm) * gain + offset))[-8:]:
        assert found.pulsing_now
        assert found.rate_bpm == pytest.approx(bpm, rel=0.02)
        assert found.strengths[-1] == pytest.approx(1, abs=0.2)
        assert (found.quality > 0.8, found.flat_s) == (True, 0)


@pytest.mark.parametrize("rate_hz", [10, 25, 1000])
def test_pulses_are_counted_at_any_sample_rate(rate_hz):
    found = follow(seconds_of(pleth(20, rate_hz=rate_hz), rate_hz=rate_hz))[-1]
    assert found.rate_bpm == pytest.approx(72, abs=1)


def test_pulses_that_wrap_around_are_counted():
    assert follow(seconds_of(pleth(30) % 0.8))[-1].rate_bpm == pytest.approx(72, abs=1)


T_S = np.arange(40 * RATE_HZ) / RATE_HZ
PULSELESS = {
    "flat": 0 * T_S,
    "missing": np.nan * T_S,
    "hiss": noise(40, (0.1, 45)),
    "auto-gain": noise(40, (0.5, 5)) * np.minimum(T_S / 5, 2),
    "drift": 2 * np.sin(2 * np.pi * 0.5 * T_S),
    "clipped": np.sign(np.sin(2 * np.pi * 1.2 * T_S)),
    "stairs": np.floor(T_S * 1.2) / 50,
    "idle ripple": 0.001 * np.resize(np.random.default_rng(0).integers(0, 3, RATE_HZ), len(T_S)),
}


@pytest.mark.parametrize("name", PULSELESS)
def test_pulsing_ends_within_3_s_whatever_follows(name):
    found = follow(seconds_of(np.r_[pleth(20), PULSELESS[name]]))
    assert found[19].pulsing_now
    assert not any(each.pulsing_now or each.rate_bpm for each in found[22:])


def test_only_a_quiet_signal_that_used_to_pulse_is_flat():
    def flat_s(*parts):
        return follow(seconds_of(np.concatenate(parts)))[-1].flat_s

    assert flat_s(pleth(20), noise(10, (0.5, 5)) / 50) == pytest.approx(10, abs=1.5)
    assert flat_s(pleth(20), PULSELESS["hiss"]) == flat_s(pleth(20), PULSELESS["missing"]) == 0
    assert flat_s(PULSELESS["flat"]) == 0


def test_no_result_depends_on_the_batch():
    streams = [seconds_of(pleth(16)), seconds_of(noise(16, (0.5, 5)))]
    streams.append(seconds_of(pleth(16, 140), frame_s=2, travels="after"))
    finder = PulseFinder()
    states = [finder.new_state() for _ in streams]
    together = [finder.step(states, seconds) for seconds in zip(*streams, strict=True)]
    assert list(map(list, zip(*together, strict=True))) == [follow(stream) for stream in streams]


def test_a_step_that_raises_changes_no_state():
    seconds, broken, finder = seconds_of(pleth(15)), seconds_of(pleth(1))[0], PulseFinder()
    broken.pleth_lag_s = None
    state, found = finder.new_state(), []
    for second in seconds:
        with pytest.raises(TypeError):
            finder.step([state, finder.new_state()], [second, broken])
        found += finder.step([state], [second])
    assert found == follow(seconds)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0, 0, -3, -0.5, 0.12, 1.9, 7, 1e12]),
            st.booleans(),
            st.sampled_from([0.1, 10, 75, 1000]),
            st.lists(st.floats(width=32), max_size=60),
        ),
        max_size=25,
    )
)
@pytest.mark.filterwarnings("error")
def test_no_stream_breaks_the_finder(pieces):
    timeline, t_s, seconds = Timeline(), 0.0, []
    for step_s, with_ecg, rate_hz, values in pieces:
        ecg = Signal(100, np.zeros(70, np.float32)) if with_ecg else None
        frame = Frame(t_s + step_s, ecg, Signal(rate_hz, np.array(values, np.float32)))
        seconds += timeline.add(frame)
        t_s = frame.end_s
    assert all(0 <= found.quality <= 1 and found.flat_s >= 0 for found in follow(seconds) if found)


def test_the_rate_of_a_real_pleth_agrees_with_the_oximeter(recordings):
    timeline, frames = Timeline(), read_recording(recordings / "bidmc" / "bidmc01").frames()
    seconds = [second for frame in frames for second in timeline.add(frame)][:120]
    pairs = zip(follow(seconds)[15:], seconds[15:], strict=True)
    errors_bpm = [a.rate_bpm - b.pulse_bpm for a, b in pairs if a.rate_bpm and b.pulse_bpm]
    assert len(errors_bpm) > 80
    assert np.mean(np.abs(errors_bpm) <= 5) > 0.95
