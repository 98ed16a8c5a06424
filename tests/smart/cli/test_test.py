import pytest

from smart.cli.test import pytest_words


def workers(words):
    """The last `--numprocesses` is the one that counts."""
    return int([each for each in pytest_words(words.split()) if "numprocesses" in each][-1].split("=")[1])


@pytest.mark.parametrize("words", ["", "--all", "--all --cov", "--twice", "-x --durations 5", "tests"])
def test_a_whole_run_is_shared_among_workers(words):
    assert workers(words) > 1


@pytest.mark.parametrize(
    "words", ["tests/smart", "--all tests/system/test_serve.py::test_x", "-k backup", "-kbackup", "--pdb"]
)
def test_chosen_tests_run_in_one_process(words):
    assert workers(words) == 0


def test_the_users_words_come_last_and_so_prevail():
    assert workers("tests/browser --numprocesses=3") == 3
    assert pytest_words(["--", "--twice", "tests/system"])[-2:] == ["--twice", "tests/system"]
    assert "--" not in pytest_words(["--", "--twice"])
