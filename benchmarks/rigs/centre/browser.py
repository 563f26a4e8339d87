"""Real Chromium on a running centre."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from benchmarks.rigs.centre.rig import PASSWORD
from benchmarks.rigs.needs import program

PATIENCE_MS = 60_000
DESKTOP = {"width": 1360, "height": 860}
PHONE = {"width": 390, "height": 800}
# Emulating a graphics card and starting more processes would only cost time.
_LEAN = ["--disable-gpu", "--disable-software-rasterizer", "--renderer-process-limit=1"]


@contextmanager
def signed_in_page(url, name, password=PASSWORD, **options):
    """Fails at the end if a script threw, or the page broke its content security policy."""
    expect.set_options(timeout=PATIENCE_MS)
    faults = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium"), args=_LEAN)
        page = browser.new_page(base_url=url, **{"viewport": DESKTOP} | options)
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", faults.append)
        page.on("console", lambda m: faults.append(m.text) if "Security Policy" in m.text else None)
        page.goto("/")
        page.get_by_label("Name").fill(name)
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Sign in").click()
        page.wait_for_selector("header.top")
        yield page
        browser.close()
    assert not faults
