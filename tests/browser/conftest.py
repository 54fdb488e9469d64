import os

import pytest
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard, Server, launch_chromium, launch_firefox


@pytest.fixture(scope="package")
def browser(tmp_path_factory):
    """Not for the whole session: while it is open, no other test can run an event loop."""
    with sync_playwright() as playwright:
        if os.environ.get("EPIPEAK_TEST_BROWSER") == "firefox":
            launched = launch_firefox(playwright, tmp_path_factory.mktemp("downloads"))
        else:
            # A page lives for seconds here, too briefly for optimising its scripts to pay.
            launched = launch_chromium(playwright, "--js-flags=--max-optimized-bytecode-size=0")
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    running = Server(tmp_path_factory.mktemp("data"))
    yield running
    running.stop()


@pytest.fixture
def visit(browser, server):
    """Opens the dashboard as a new person. Any script error or outside request fails the test."""
    opened = []

    def open_page(url=None, **options):
        opened.append(Dashboard(browser, url or server.url, **options))
        return opened[-1]

    yield open_page
    for each in opened:
        each.context.close()
    assert [fault for each in opened for fault in each.faults] == []


@pytest.fixture
def app(visit):
    return visit()
