import pytest
from playwright.sync_api import sync_playwright

from tests.browser.dashboard import Dashboard, Server, launch_chromium


@pytest.fixture(scope="package")
def browser():
    """Not for the whole session: while it is open, no other test can run an event loop."""
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright)
        yield chromium
        chromium.close()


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
