import numpy as np
import pytest

from analysis.learned.afib import load_model
from training.afib import score, train
from training.afib_series import as_detected, read_series


def all_but(recordings, *kept):
    names = {f"{path.parent.name}/{path.stem}" for path in recordings.glob("*/*.atr")}
    return names - set(kept)


def test_a_trained_model_finds_fibrillation_in_a_patient_that_it_never_saw(recordings, tmp_path):
    leave_out = all_but(recordings, "afdb-rr/08405", "mitdb/203", "mitdb/209")
    train(recordings, tmp_path / "afib.npz", seed=1, leave_out=leave_out)
    (unseen,) = read_series(recordings, all_but(recordings, "afdb-rr/04746")).values()
    seconds = score(load_model(tmp_path / "afib.npz"), as_detected(unseen, np.random.default_rng(0)))
    assert (seconds.diagonal() / seconds.sum(axis=1)).min() > 0.9


def test_a_folder_without_the_databases_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="afdb-rr"):
        train(tmp_path, tmp_path / "afib.npz", seed=1)
