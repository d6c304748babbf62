"""The example's report in Chromium."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from support import result

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="install chromium")]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def page(example):
    with sync_playwright() as playwright:
        quiet = ["--host-resolver-rules=MAP * ~NOTFOUND"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(60_000)
        complaints, requests = [], []
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: requests.append(request.url.partition(":")[0]))
        page.goto((example / "results/report.html").as_uri())
        yield page
        assert complaints == []
        assert [kind for kind in requests if kind not in ("data", "blob")] == ["file"]


def test_the_first_screen_has_the_answer_the_figure_and_the_warning(page):
    for part in ("#answer h2", "#answer img", "#warnings li >> nth=0"):
        expect(page.locator(part)).to_be_in_viewport(ratio=1)


def test_a_table_sorts_filters_and_saves(page, example):
    table = page.locator("#totals .table")
    totals = result(example, "budget/totals")
    for ascending in (True, False):
        table.locator("th.total button").click()
        shown = list(map(float, table.locator("td.total").all_text_contents()))
        assert shown == pytest.approx(totals["total_kgN_ha"].sort_values(ascending=ascending).tolist(), rel=1e-3)
    table.get_by_label("Filter rows").fill("alfalfa CHAMBER")
    with page.expect_download() as download:
        table.get_by_text("Save as CSV").click()
    saved = pd.read_csv(download.value.path())
    assert sorted(saved["plot"]) == ["ALa", "ALb"]
    assert (set(saved["season"]), set(saved["evidence"])) == ({2011}, {"simulated"})
    table.get_by_label("Filter rows").fill("")


def test_a_total_leads_to_its_series_and_a_point_to_its_closure_and_rows(page, example):
    closures = result(example, "chamber/fluxes").query("plot == 'R67a'").sort_values("date")
    samples = result(example, "chamber/samples").set_index("series")
    page.locator("#totals tr", has_text="R67a").filter(has_text="chamber").click()
    trail = page.locator("dialog")
    expect(trail.locator("h2")).to_have_text("R67a · chamber · season 2011")
    expect(trail.locator(".closure b")).to_have_text(closures["closure"][closures["flux_ugN_m2_h"].idxmax()])
    trail.locator(".series").click(position={"x": 55, "y": 220})
    page.keyboard.press("ArrowRight")
    second = closures.iloc[1]
    said = f"{second.closure}, {second.date[:10]}: {second.flux_ugN_m2_h:.4g}"
    expect(trail.locator(".closure p")).to_contain_text(said)
    expect(trail.locator(".closure td:nth-child(3)")).to_have_text(samples["origin"][second.series].tolist())
    page.keyboard.press("Escape")
    page.locator("#totals tr", has_text="tower").click()
    expect(trail.get_by_role("status")).to_contain_text("ec/fluxes.csv")
    page.keyboard.press("Escape")


def test_unfolded_it_fits_a_phone_and_has_nothing_broken(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.evaluate("document.querySelectorAll('details').forEach((part) => (part.open = true))")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.evaluate("[...document.images].filter((image) => !image.naturalWidth).length") == 0
    assert page.evaluate("[...document.links].filter((link) => !document.getElementById(link.hash.slice(1)))") == []
