import numpy as np
import pytest

from analysis.learned.front_end import INPUT_RATE_HZ
from analysis.learned.network import Network
from training import corpus, split
from training.examples import Examples


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="training needs PyTorch: pip install '.[training]'")


@pytest.fixture(scope="module")
def small_corpus(recordings):
    names = (("mitdb", "119"), ("cudb", "cu01"), ("bidmc", "bidmc01"), ("alarms2015", "v100s"))
    names += (("ludb", "1"), ("handheld", "A00001"), ("handheld", "A05365"))
    return [corpus.load_record(recordings, *name) for name in names], corpus.load_noise(recordings)


def test_a_patient_in_two_databases_is_one_patient():
    assert split.patient_of("qtdb", "sel223") == split.patient_of("mitdb", "223")
    assert split.patient_of("mitdb", "202") == split.patient_of("mitdb", "201")
    assert split.patient_of("exercise", "s3_run") == split.patient_of("exercise", "s3_walk")
    assert split.patient_of("qtdb", "sel14046") != split.patient_of("mitdb", "140")


def test_no_model_learns_from_an_untouched_patient_under_any_name(recordings):
    def patients(parts):
        return {
            split.patient_of(database, name)
            for database in corpus.DATABASES
            for name in corpus.record_names(recordings, database, parts)
        }

    learnt, untouched = patients(split.learnt_parts(is_trial=False)), patients([split.Part.UNTOUCHED])
    assert not learnt & untouched
    assert {patient.split("/")[0] for patient in untouched} == set(corpus.DATABASES)


def test_the_same_seed_draws_the_same_examples(small_corpus):
    one, again, other = (Examples(*small_corpus, seed).batch(64) for seed in (1, 1, 2))
    assert np.isfinite(one.inputs).all()
    np.testing.assert_array_equal(one.inputs, again.inputs)
    np.testing.assert_array_equal(one.targets, again.targets)
    assert not np.array_equal(one.inputs, other.inputs)


def test_the_streaming_network_equals_the_trained_one(torch, tmp_path):
    from training.model import Model

    torch.manual_seed(0)
    model, inputs = Model(), torch.randn(3, 12 * INPUT_RATE_HZ)
    model.export(tmp_path / "network.npz")
    network, streamed = Network(tmp_path / "network.npz"), []
    states = [network.new_state() for _ in inputs]
    for second in inputs.split(INPUT_RATE_HZ, dim=1):
        outputs, states = network.step(states, second.numpy())
        streamed.append(outputs)
    np.testing.assert_allclose(np.hstack(streamed), model(inputs)[0].sigmoid().detach().numpy(), atol=1e-4)


def test_training_repeats_exactly(torch, small_corpus):
    from training.fit import fit

    one, again = (fit(*small_corpus, steps=4, seed=1).state_dict() for _ in range(2))
    assert all(torch.equal(one[name], again[name]) for name in one)
