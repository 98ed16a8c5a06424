import contextlib

import pytest

from tests.cluster import on_cluster, on_serve
from tests.system.drill import Drill


@pytest.fixture(scope="package", params=[on_serve("faults"), on_cluster()])
def drill(request, tmp_path_factory):
    with (
        request.param(tmp_path_factory.mktemp("central"), module="tests.system.faults.poisoned") as central,
        contextlib.closing(Drill(central)) as drill,
    ):
        yield drill
