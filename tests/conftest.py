import gc
from pathlib import Path

import pytest
from hypothesis import settings

from tests.schedule import pytest_addoption, pytest_collection_modifyitems, pytest_terminal_summary  # noqa: F401
from tests.server import serving

# By default the collector takes a tenth of the time.
gc.set_threshold(20_000)
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

RECORDINGS = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def recordings():
    if not RECORDINGS.is_dir():
        pytest.skip("the public recordings are not in ../shared/data")
    return RECORDINGS


@pytest.fixture
def central(tmp_path):
    with serving(tmp_path) as server:
        yield server


@pytest.fixture(scope="module")
def shared_central(tmp_path_factory):
    """One server for a module whose tests do not disturb each other."""
    with serving(tmp_path_factory.mktemp("central")) as server:
        yield server
