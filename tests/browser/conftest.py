import os

import pytest
from playwright.sync_api import Error, sync_playwright

from tests.browser.dashboard import Dashboard, Server, launch_chromium, launch_firefox

MOST_SPARE_TABS = 2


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


@pytest.fixture(scope="package")
def spare_tabs(browser):
    """Tabs that earlier tests left clean. The page loads three times as fast in one that has compiled its scripts."""
    return []


@pytest.fixture
def visit(browser, server, spare_tabs):
    """Opens the dashboard as a new person. Any script error or outside request fails the test."""
    opened = []
    reusable = []

    def open_page(url=None, **options):
        url = url or server.url
        is_usual = browser.browser_type.name == "chromium" and set(options) <= {"width", "height"}
        if is_usual and spare_tabs:
            opened.append(spare_tabs.pop().start_again(url, **options))
        else:
            opened.append(Dashboard(browser, url, **options))
        if is_usual:
            reusable.append(opened[-1])
        return opened[-1]

    yield open_page
    faults = [fault for each in opened for fault in each.faults]
    for each in opened:
        if each in reusable and len(spare_tabs) < MOST_SPARE_TABS and _cleaned(each):
            spare_tabs.append(each)
        else:
            each.context.close()
    assert faults == []


def _cleaned(app):
    try:
        app.forget_everything()
    except Error:  # its server has stopped, or the page asked before leaving
        return False
    return True


@pytest.fixture
def app(visit):
    return visit()
