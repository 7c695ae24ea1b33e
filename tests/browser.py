"""Opening a report in headless Chromium, for the tests of any study's page."""

import os
import re
import shutil
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pytest

PHONE_WIDTH = 390
_OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@contextmanager
def chromium():
    """The browser named by SAMPLEDESIGN_CHROMIUM or found on PATH; skips the test if none is."""
    wanted = os.environ.get("SAMPLEDESIGN_CHROMIUM")
    names = [wanted] if wanted else ["chromium", "chromium-browser", "google-chrome"]
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        pytest.skip("no Chromium found: put one on PATH, or name it in SAMPLEDESIGN_CHROMIUM")
    sync_api = pytest.importorskip("playwright.sync_api")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_OFFLINE)
        try:
            yield browser
        finally:
            browser.close()


@dataclass
class Visit:
    page: Any
    errors: list[str]
    requests: list[str]
    """Every request but the one for the page itself."""

    def sideways_scroll(self):
        """Pixels by which the page, or any table in it, is wider than its room."""
        return self.page.evaluate(
            """Math.max(...[document.documentElement, ...document.querySelectorAll('.table')]
                .map(element => element.scrollWidth - element.clientWidth))"""
        )

    def smallest_figure_text(self):
        """The smallest lettering in any figure, in pixels on the screen."""
        return self.page.evaluate(
            """Math.min(...[...document.querySelectorAll('svg text')].map(text => {
                const scale = text.getScreenCTM();
                return parseFloat(getComputedStyle(text).fontSize) * Math.hypot(scale.a, scale.b);
            }))"""
        )

    def figure_texts(self):
        return self.page.locator("svg text").all_text_contents()

    def numbers(self):
        """(key in result.json, text shown) for each number that is tied to one."""
        return self.page.evaluate(
            "[...document.querySelectorAll('[data-key]')].map(e => [e.dataset.key, e.textContent])"
        )


@contextmanager
def visiting(browser, path, width=PHONE_WIDTH):
    page = browser.new_page(viewport={"width": width, "height": 844})
    visit, address = Visit(page, [], []), path.resolve().as_uri()
    page.on("console", lambda message: visit.errors.append(message.text))
    page.on("pageerror", lambda error: visit.errors.append(str(error)))
    page.on("request", lambda request: visit.requests.append(request.url))
    try:
        page.goto(address)
        visit.requests[:] = [
            url for url in visit.requests if url != address and not url.startswith("data:")
        ]
        yield visit
    finally:
        page.close()


def value_at(document, key):
    for step in key.split("."):
        document = document[int(step) if isinstance(document, list) else step]
    return document


def is_rounding_of(text, value):
    """Whether the first number in `text` is `value`, to the digits that it shows."""
    digits, exponent, percent = re.search(
        r"(-?\d[\d,]*\.?\d*)(e[-+]\d+)?(%)?", text.replace("−", "-")
    ).groups()
    whole, point, decimals = digits.replace(",", "").partition(".")
    last_place = -len(decimals)
    if not point and isinstance(value, float):
        last_place = max(0, min(len(whole) - len(whole.rstrip("0")), len(whole) - 3))
    scale = float(f"1{exponent or ''}") / (100 if percent else 1)
    return abs(float(whole + point + decimals) - value / scale) <= 0.5001 * 10**last_place


def assert_sound_on_a_phone(visit, document):
    """What every page must hold, given its result.json as `document`."""
    assert visit.errors == []
    assert visit.requests == []
    assert visit.sideways_scroll() <= 0
    assert visit.smallest_figure_text() >= 10
    for key, text in visit.numbers():
        assert is_rounding_of(text, value_at(document, key)), (key, text)
