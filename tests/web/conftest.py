"""A real `cadgen serve` for each file of tests, and tabs that show its page."""

import pytest
from playwright.sync_api import expect

from tools.browser import WAIT_MS, serving, wait_for_verdict

expect.set_options(timeout=WAIT_MS)


@pytest.fixture(scope="module")
def served():
    with serving() as started:
        yield started


@pytest.fixture
def open_page(browser, served):
    """`open_page(keys)` opens a tab. No tab may have a script error, or load anything but from the server."""
    context = browser.new_context(permissions=["clipboard-read", "clipboard-write"], reduced_motion="reduce")
    faults = []
    context.set_default_timeout(WAIT_MS)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda request: request.url.startswith(served.address) or faults.append(request.url))

    def open_tab(keys=None, width=1440):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 860})
        page.goto(served.address if keys is None else served.address_of(keys))
        if keys:
            wait_for_verdict(page)
        return page

    yield open_tab
    context.close()
    assert faults == []
