import numpy as np
import pytest
import wfdb

from analysis import Signal
from analysis.evaluation import add_noise, noisy_spans, read_noise
from analysis.recordings import RecordingError

BEATS_S = np.arange(1.0, 700)


def spikes():
    mv = np.zeros(700 * 250, np.float32)
    mv[(BEATS_S * 250).astype(int)] = 2
    return Signal(250, mv)


def hum(hz):
    return np.sin(2 * np.pi * hz * np.arange(3600) / 360)


@pytest.mark.parametrize("snr_db", [12, -6])
def test_noise_has_the_stated_power_and_only_in_its_spans(snr_db):
    added_mv = add_noise(spikes(), BEATS_S, Signal(360, hum(5)), snr_db).samples - spikes().samples
    power = added_mv.reshape(-1, 250).var(axis=1)
    assert noisy_spans(700) == [(300, 420), (540, 660)]
    assert np.flatnonzero(power > 1e-6).tolist() == [*range(300, 420), *range(540, 660)]
    assert 10 * np.log10(2**2 / 8 / power[300:420].mean()) == pytest.approx(snr_db, abs=0.1)


def test_noise_starts_and_stops_without_a_step():
    added_mv = add_noise(spikes(), BEATS_S, Signal(360, hum(1) + 50), 0, seed=4).samples - spikes().samples
    assert np.abs(np.diff(added_mv)).max() < 0.05


def test_a_flat_record_cannot_be_given_an_snr():
    with pytest.raises(RecordingError, match="No marked beat has a height"):
        add_noise(Signal(250, np.zeros(100_000, np.float32)), BEATS_S, Signal(360, hum(5)), 0)


def test_the_three_noises_are_summed_and_the_ecgs_beside_them_ignored(tmp_path):
    for name, hz in (("bw", 1), ("em", 5), ("ma", 30), ("118e00", 11)):
        wfdb.wrsamp(name, 360, ["mV"], ["noise"], hum(hz)[:, None], fmt=["16"], write_dir=str(tmp_path))
    assert read_noise(tmp_path).samples == pytest.approx(hum(1) + hum(5) + hum(30), abs=1e-3)
