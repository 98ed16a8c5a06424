import contextlib

import pytest

from tests.cluster import ON_CLUSTER, ON_SERVE
from tests.system.drill import Drill


@pytest.fixture(scope="package", params=[ON_SERVE, ON_CLUSTER])
def drill(request, tmp_path_factory):
    with (
        request.param(tmp_path_factory.mktemp("central"), module="tests.system.faults.poisoned") as central,
        contextlib.closing(Drill(central)) as drill,
    ):
        yield drill
