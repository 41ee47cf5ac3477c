import os
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.commands import require_tool

_OFFLINE = [
    "--disable-background-networking",
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def browser_page():
    program = os.environ.get("TRACKER_TEST_BROWSER") or require_tool(
        "chromium", "chromium-browser", "google-chrome"
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=_OFFLINE)
        page = browser.new_page(viewport={"width": 1500, "height": 850})
        page.set_default_timeout(90_000)
        yield page
        browser.close()
