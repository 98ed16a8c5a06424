from pathlib import Path

import pytest
from hypothesis import settings

from tests.cluster import CAN_CLUSTER
from tests.server import serving

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("quick")

# The drills of the clock and the disk wait until the cluster has started, which takes both cores.
SLOWEST_FIRST = ("cluster", "-serve", "tests/system/test_", "tests/system", "browser-")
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


def pytest_addoption(parser):
    parser.addoption(
        "--twice", action="store_true", help="run even the slow tests on both `serve` and a cluster"
    )


def usual_group(file):
    """With more than two browsers at once, each takes three times as long."""
    if file.startswith("tests/browser/"):
        return "browser-days" if file.endswith("_day.py") else "browser-others"
    return file


def group_of(item):
    return item.get_closest_marker("xdist_group").args[0]


def is_repeat(item):
    usually = item.get_closest_marker("usually_on")
    return usually and not group_of(item).endswith(usually.args[0] if CAN_CLUSTER else "serve")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    """A file's tests stay on one worker, unless they name a group. The slow groups start first."""
    places = {}
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(usual_group(item.nodeid.partition("::")[0])))
        group, is_last = group_of(item), bool(item.get_closest_marker("spoils_the_server"))
        rank = next((n for n, part in enumerate(SLOWEST_FIRST) if part in group), len(SLOWEST_FIRST))
        places[item] = rank, group, item.path.parent, is_last, len(places)
    if not config.getoption("--twice"):
        config.hook.pytest_deselected(items=list(filter(is_repeat, items)))
        items[:] = [item for item in items if not is_repeat(item)]
    yield
    items.sort(key=places.get)
