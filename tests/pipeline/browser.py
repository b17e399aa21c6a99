"""The report in a real Chromium."""

import shutil
from contextlib import contextmanager
from urllib.parse import quote

import pytest

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


class Report:
    def __init__(self, page, path):
        self.page, self.address, self.troubles = page, path.as_uri(), []
        page.on("console", lambda message: message.type == "error" and self.troubles.append(message.text))
        page.on("pageerror", lambda error: self.troubles.append(error.stack))
        page.on("dialog", lambda dialog: self.troubles.append(dialog.message))
        page.on(
            "request",
            lambda request: (
                request.url.startswith((self.address, "data:")) or self.troubles.append(request.url)
            ),
        )

    def open(self, *route):
        self.page.goto(f"{self.address}#/{'/'.join(quote(part, safe='') for part in route)}")
        return self.drawn()

    def drawn(self):
        """The names of the view's charts, once each has something in it."""
        self.page.wait_for_function("() => document.querySelector('main').dataset.drawn === location.hash")
        charts = self.page.locator("[data-chart]").all()
        assert all(chart.locator(".trace path, .hm image").count() for chart in charts)
        return {chart.get_attribute("data-chart") for chart in charts}

    def trace(self, chart, position=0):
        read = "(node, i) => [node.data[i].x, node.data[i].y]"
        return self.page.locator(f"[data-chart={chart}]").evaluate(read, position)

    def figure(self, name):
        return " ".join(self.page.locator(f"[data-figure={name}]").inner_text().split())

    @property
    def text(self):
        return " ".join(self.page.locator("main").inner_text().split())


@contextmanager
def opened(path, width=1200):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not on the path")
    with (
        playwright.sync_playwright() as driver,
        driver.chromium.launch(executable_path=chromium, args=_QUIET) as browser,
    ):
        page = browser.new_page(viewport={"width": width, "height": 800}, timezone_id="America/Los_Angeles")
        report = Report(page, path)
        yield report
        assert report.troubles == []
