import secrets

import pytest

from mergepoint.bus.embedded import embedded_broker
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics


@pytest.fixture(scope="package")
def broker():
    with embedded_broker() as running:
        yield running.address


@pytest.fixture
def bus(broker):
    """Topics of this test's own."""
    settings = BusSettings(broker, f"test-{secrets.token_hex(4)}")
    ensure_topics(settings)
    return settings
