import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSERS = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
OFFLINE = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
ON_LOOPBACK = ["--no-proxy-server", "--host-resolver-rules=MAP *.example 127.0.0.1"]
PATIENCE_MILLISECONDS = 90_000


@pytest.fixture(scope="module")
def browser():
    """Not for the session: while Playwright is open, no other test could start an event loop."""
    if (executable := next(filter(None, map(shutil.which, BROWSERS)), None)) is None:
        pytest.skip("Chromium is not on the PATH; install it, or name it in CHROMIUM")
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=OFFLINE + ON_LOOPBACK)


@pytest.fixture
def visit(browser):
    """Opens a page. The test fails if it throws, breaks its policy, opens an alert or asks for anything outside."""
    faults, contexts = [], []

    def open_page(root, fragment="", **options):
        contexts.append(browser.new_context(**{"locale": "en-GB", **options}))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MILLISECONDS)
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith((root, "blob:")) or faults.append(request.url))
        page.on(
            "console",
            lambda line: line.type != "error" or "Failed to load resource" in line.text or faults.append(line.text),
        )
        page.goto(root + fragment)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults
