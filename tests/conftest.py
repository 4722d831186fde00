from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def paris():
    """The folder with the Paris recording and its list of arrivals, which are not committed."""
    folder = ROOT.parent / "shared" / "data" / "paris"
    if not folder.is_dir():
        pytest.skip("the Paris recording and its reference list are not beside the checkout")
    return folder
