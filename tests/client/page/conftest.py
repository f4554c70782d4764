import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]


@pytest.fixture(scope="module")
def tab():
    """One for a whole module, since a new one takes longer than most pages do."""
    names = "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("FOREBAY_TEST_BROWSER") == "required" else pytest.skip
        stop("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=path, args=QUIET).new_page(offline=True)
        page.set_default_timeout(120_000)
        yield page


@pytest.fixture
def visit(tab):
    """Opens a page at a width. The test fails on any error, dialog or further request."""
    troubles, urls = [], set()
    listeners = dict.fromkeys(("console", "pageerror", "dialog"), lambda it: troubles.append(it))
    listeners["request"] = lambda asked: asked.url in urls or troubles.append(asked)

    def opened(path, width=1200):
        urls.add(path.as_uri())
        tab.set_viewport_size({"width": width, "height": 800})
        tab.goto(path.as_uri())
        return tab

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield opened
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not troubles
