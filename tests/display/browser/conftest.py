import secrets
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from mergepoint.bus.clients import Publisher
from mergepoint.cli.stack import local_stack
from tests.display.browser.driving import Run, Stage
from tests.display.support import display

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.fail("these tests need Chromium: apt-get install chromium", pytrace=False)
    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture(scope="package")
def bus():
    """With a real sequencer on it."""
    with local_stack() as stack:
        yield stack.bus


@pytest.fixture(scope="package")
def api(bus):
    with display(bus) as client:
        yield client


def is_fault(said):
    # Some tests stop the server, or are refused by it.
    return said.type == "error" and "Failed to load resource" not in said.text


@pytest.fixture
def page(browser):
    """It must raise no error, break no rule of its policy, and ask no other host for anything."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.on("pageerror", lambda error: faults.append(error.stack))
    page.on("console", lambda said: is_fault(said) and faults.append(said.text))
    page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def start_run(bus):
    with Publisher(bus) as publisher:

        def start(airport, model="ps", **settings):
            return Run(publisher, airport, model, secrets.token_hex(4), **settings)

        yield start


@pytest.fixture
def stage(bus):
    return Stage(bus, secrets.token_hex(4))
