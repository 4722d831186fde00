from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from mergepoint.core.errors import MergepointError

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent

HAS_BADA = find_spec("pyBADA") is not None
NO_BADA = "pyBADA is not installed: it needs Python 3.11.5 or later"
_REFUSED = "BADA performance needs pyBADA"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """Where pyBADA is absent, a test that is refused for the lack of it is skipped."""
    try:
        return (yield)
    except MergepointError as error:
        if not HAS_BADA and _REFUSED in str(error):
            pytest.skip(NO_BADA)
        raise


pytest_runtest_setup = pytest_runtest_call


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    """So is a test module that is refused as it is imported."""
    report = yield
    if not HAS_BADA and f"MergepointError: {_REFUSED}" in report.longreprtext:
        report.outcome, report.longrepr = "skipped", (str(collector.path), 1, NO_BADA)
    return report


@pytest.fixture(scope="session", autouse=True)
def _own_state_folder(tmp_path_factory):
    """`mergepoint live` keeps its memory there, and tests must leave the user's alone."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(scope="session")
def paris():
    """The folder with the Paris recording and its list of arrivals, which are not committed."""
    folder = ROOT.parent / "shared" / "data" / "paris"
    if not folder.is_dir():
        pytest.skip("the Paris recording and its reference list are not beside the checkout")
    return folder
