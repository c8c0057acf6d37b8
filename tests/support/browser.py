"""Headless Chromium, and pages that note whatever goes wrong in them."""

from contextlib import contextmanager

from tests.support import needs
from tests.support.daemon import PATIENCE_SECONDS

DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 740}, "is_mobile": True, "has_touch": True}
# The browser can look up no host, so nothing that a page asks for can leave the machine.
FLAGS = [
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-gpu",
    "--disable-quic",
]


@contextmanager
def chromium():
    program = needs.tool("chromium", "chromium-browser", "google-chrome")
    with needs.module("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=FLAGS)
        yield browser
        browser.close()


@contextmanager
def visiting(browser, address, **options):
    """The page at `address` once its charts are drawn, with its `problems` and `requests`."""
    with browser.new_context(**DESKTOP | options) as context:
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        page = context.new_page()
        page.problems, page.requests = [], []
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.on("console", lambda note: note.type == "error" and page.problems.append(note.text))
        page.on("request", lambda request: page.requests.append(request.url))
        page.goto(address)
        wait_for_charts(page)
        yield page


def wait_for_charts(page):
    while page.locator(".plot:not([data-drawn])").count():
        assert not page.problems
        page.wait_for_timeout(50)


def traces(page, plot):
    """{name: y values} of a drawn chart."""
    drawn = page.locator(f"#plot-{plot}").evaluate("plot => plot.data.map(t => [t.name, t.y])")
    return {name: values for name, values in drawn if name}
