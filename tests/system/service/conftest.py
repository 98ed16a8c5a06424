"""These tests run on `smart serve` and on a cluster. Those of one group share their server."""

import pytest

from tests.cluster import ON_CLUSTER, ON_SERVE


@pytest.fixture(scope="package", params=[ON_SERVE, ON_CLUSTER])
def deployment(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("central"), module="tests.lighter") as server:
        yield server


@pytest.fixture(scope="module")
def central(deployment):
    yield deployment
    for pack in deployment.packs:
        pack.stop()
    for patient in deployment.get("/patients")["items"]:
        deployment.post(f"/patients/{patient['id']}/discharge")
