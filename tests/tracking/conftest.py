import json

import pytest

from tests.tracking.ward import ward
from tracking import actions, signals
from tracking.site_file import parse_site


@pytest.fixture(autouse=True)
def _tracking_alone(monkeypatch):
    """These tests are of the app by itself, without whatever the project has connected to it."""
    for signal in (signals.changed, signals.acted):
        monkeypatch.setattr(signal, "receivers", [])


@pytest.fixture
def site(db):
    return actions.load_site(parse_site(json.dumps(ward()).encode()), actor="test")


@pytest.fixture
def changes(_tracking_alone):
    sent = []
    signals.changed.connect(lambda topic, keys, **_: sent.append((topic, keys)), weak=False)
    return sent
