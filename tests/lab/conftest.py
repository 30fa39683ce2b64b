import os
import shutil

import pytest


def lacking(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="module")
def browser():
    names = [os.environ.get("PRECISIONLAB_TEST_CHROMIUM")]
    names = names if names[0] else ["chromium", "chromium-browser", "google-chrome"]
    chromium = next(filter(None, map(shutil.which, names)), None)
    if not chromium:
        lacking("no Chromium: put it on PATH, or set PRECISIONLAB_TEST_CHROMIUM")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        lacking("no playwright: pip install playwright")
    quiet = "--disable-background-networking --disable-component-update --disable-sync"
    quiet += " --disable-quic --no-first-run"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet.split())


@pytest.fixture
def open_page(browser):
    """Open a file, and fail on a script error or a request for anything but a file beside it."""
    faults = []

    def opened(path):
        def inspect(route):
            if route.request.url.startswith(path.parent.as_uri()):
                route.continue_()
            else:
                faults.append(route.request.url)
                route.abort()

        page.route("**/*", inspect)
        page.goto(path.as_uri())
        return page

    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("requestfailed", lambda request: faults.append(request.url))
        yield opened
    assert not faults
