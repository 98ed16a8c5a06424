"""These tests run on `smart serve` and on a cluster. Each of the two is started once."""

import pytest

from tests.cluster import on_cluster, on_serve


@pytest.fixture(scope="package", params=[on_serve("service"), on_cluster()])
def deployment(request, tmp_path_factory):
    with request.param(tmp_path_factory.mktemp("central")) as server:
        yield server


@pytest.fixture(scope="module")
def central(deployment):
    yield deployment
    for pack in deployment.packs:
        pack.stop()
    for patient in deployment.get("/patients")["items"]:
        deployment.post(f"/patients/{patient['id']}/discharge")
