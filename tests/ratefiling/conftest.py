import os
import shutil

import pytest

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
PATIENCE_MS = 180_000


@pytest.fixture
def page():
    """A tab of a real browser."""
    from playwright.sync_api import expect, sync_playwright  # slow to import

    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not found:
        refuse = pytest.fail if os.environ.get("RATEFILING_REQUIRE_BROWSER") else pytest.skip
        refuse("There is no chromium on PATH")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=found, args=OFFLINE)
        opened = browser.new_context().new_page()
        opened.set_default_timeout(PATIENCE_MS)
        yield opened
        browser.close()
