import pytest

from tests.smart.chart.delivering import Packs


@pytest.fixture
def packs(cast):
    return Packs(cast)
