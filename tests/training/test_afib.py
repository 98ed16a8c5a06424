import numpy as np
import pytest

from analysis.learned.afib import load_model
from training.afib import score, train
from training.afib_series import as_detected, read_series
from training.split import Part


def test_a_trained_model_finds_fibrillation_in_a_patient_that_it_never_saw(recordings, tmp_path):
    train(recordings, tmp_path / "afib.npz", seed=1, parts=[Part.TUNING])
    unseen = read_series(recordings, [Part.TRAINING])["afdb-rr/04746"]
    seconds = score(load_model(tmp_path / "afib.npz"), as_detected(unseen, np.random.default_rng(0)))
    assert (seconds.diagonal() / seconds.sum(axis=1)).min() > 0.9


def test_a_folder_without_the_databases_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match="afdb-rr"):
        train(tmp_path, tmp_path / "afib.npz", seed=1, parts=list(Part))
