"""Each kind of report in a real browser, at the widths of a phone and a desk, and with no network."""

import os
import shutil

import pytest

CLIPPED = """() => [...document.querySelectorAll('.chart')].flatMap(chart => {
    const frame = chart.getBoundingClientRect();
    return [...chart.querySelectorAll('text')].filter(text => {
        const box = text.getBoundingClientRect();
        return box.width && (box.left < frame.left - 1 || box.right > frame.right + 1
            || box.top < frame.top - 1 || box.bottom > frame.bottom + 1);
    }).map(text => text.textContent);
})"""
EMPTY = """() => [...document.querySelectorAll('.chart')]
    .filter(chart => !chart.querySelector('.point, .js-line, .hm image') || !chart.querySelector('.xtitle'))
    .map(chart => chart.ariaLabel)"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("O3M_NEED_BROWSER") else pytest.skip)("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.mark.parametrize(
    ("kind", "charts"),
    [
        ("tune", 7),
        ("run", 23),
        ("compare", 31),
        ("tornado", 2),
        ("sobol", 1),
        ("grid", 6),
        ("hypercube", 6),
        ("optimise", 2),
    ],
)
@pytest.mark.parametrize("width", [390, 1280])
def test_every_chart_is_drawn_whole_and_names_stay_text(browser, folders, kind, charts, width):
    page, complaints = browser.new_page(viewport={"width": width, "height": 800}, offline=True), []
    page.on("console", lambda message: complaints.append(message.text) if message.type != "log" else None)
    for event in "pageerror", "dialog":
        page.on(event, lambda what: complaints.append(what))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or complaints.append(request.url))
    page.goto((folders / kind / "report.html").as_uri())
    page.locator(".chart:not(:has(.main-svg))").last.wait_for(state="detached")
    assert page.locator(".chart").count() == charts
    assert (page.evaluate(EMPTY), page.evaluate(CLIPPED), complaints) == ([], [], [])
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert "<i>farm</i>" in page.inner_text("h1") and page.locator("h1 i, .chart a").count() == 0
    if kind == "run":
        assert "</script>" in page.locator(".chart").nth(1).text_content()
    page.close()
