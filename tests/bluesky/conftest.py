import pytest

from mergepoint.study.flyout.bluesky.startup import is_installed
from tests.bus.conftest import broker, bus, unused_bus  # noqa: F401

needs_bluesky = pytest.mark.skipif(
    not is_installed(), reason="BlueSky is not installed: `make test-bluesky` installs it"
)
