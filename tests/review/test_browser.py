"""The page in Chromium, served by the command."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from support import n2oflow, result

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="install chromium")]
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)


@contextmanager
def reviewed(folder, browser):
    command = [sys.executable, "-m", "n2oflow", "review", folder, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = next(line for line in server.stdout if "http://" in line).split()[-1]
            listening = [one.laddr.ip for one in psutil.Process(server.pid).net_connections() if one.status == "LISTEN"]
            assert listening == ["127.0.0.1"]
            page = browser.new_page(viewport={"width": 1400, "height": 900})
            page.set_default_timeout(60_000)
            complaints, requests = [], []
            page.on("pageerror", lambda error: complaints.append(error))
            page.on("console", lambda message: complaints.append(message.text))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(address)
            settled(page)
            yield page
            assert complaints == []
            assert [url for url in requests if not url.startswith(address)] == []
            page.close()
        finally:
            server.terminate()


def settled(page):
    expect(page.locator("#main")).to_have_attribute("aria-busy", "false")


def middle_of(page, point):
    box = page.locator("#chart .point").nth(point).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def save(page, reason):
    page.locator("#reason").fill(reason)
    page.keyboard.press("Enter")
    expect(page.locator("#pending")).to_be_hidden()
    settled(page)


def test_a_sample_is_left_out_by_mouse_or_keys_and_a_rerun_gives_that_flux(vial_study, browser):
    folder = vial_study()
    with reviewed(folder, browser) as page:
        # The spoilt vial adds 0.27 ppm an hour to the line, which is 62.5 µg N/m²/h for ten days.
        expect(page.locator("#title")).to_have_text("+N, 2023-05-11")
        expect(page.locator("#total")).to_have_text("0.63")
        expect(page.locator("#items li").last).to_contain_text("<b>C</b>")
        page.mouse.click(*middle_of(page, 3))
        expect(page.locator("#flux")).to_have_text("162 → 100")
        expect(page.locator("#total")).to_have_text("0.63 → 0.48")
        assert not (folder / "chamber_overrides.csv").exists()
        save(page, "<i>septum</i>")
        expect(page.locator("#decisions")).to_contain_text("<i>septum</i>")

        page.keyboard.press("u")
        expect(page.locator("#flux")).to_have_text("162")
        assert "septum" not in (folder / "chamber_overrides.csv").read_text()
        settled(page)
        page.keyboard.press("4")
        save(page, "cracked septum")
        page.keyboard.press("j")
        expect(page.locator("#title")).not_to_have_text("+N, 2023-05-11")
        settled(page)
        page.keyboard.press("x")
        expect(page.locator("#status")).to_have_text("accepted → rejected")
        page.keyboard.press("Escape")
        expect(page.locator("#status")).to_have_text("accepted")
    n2oflow("run", folder)
    assert result(folder, "chamber/fluxes")["flux_ugN_m2_h"].tolist() == pytest.approx([100] * 3 + [20] * 3, rel=1e-4)
    assert result(folder, "chamber/overrides")["reason"].tolist() == ["cracked septum"]


def test_a_window_is_dragged_and_undone_and_a_rerun_gives_its_flux(analyser_study, browser):
    with reviewed(analyser_study, browser) as page:
        expect(page.locator("#flux")).to_have_text("100")
        (left, _), (right, height) = middle_of(page, 10), middle_of(page, 55)
        page.mouse.move(left, height)
        page.mouse.down()
        page.mouse.move(right, height, steps=5)
        page.mouse.up()
        expect(page.locator("#flux")).to_have_text("100 → 300")
        save(page, "the lid leaked later")
        expect(page.locator("#decisions")).to_contain_text(re.compile("Window from (9|10|11) s to 5[456] s"))
        page.get_by_role("button", name="Undo").click()
        expect(page.locator("#flux")).to_have_text("100")
        settled(page)
        page.keyboard.press("w")
        for text, key in (("5", "Tab"), ("50", "Enter")):
            page.keyboard.type(text)
            page.keyboard.press(key)
        expect(page.locator("#flux")).to_have_text("100 → 300")
        save(page, "the lid leaked later")
    n2oflow("run", analyser_study)
    fluxes = result(analyser_study, "chamber/fluxes")
    assert fluxes["flux_ugN_m2_h"].tolist() == pytest.approx([100, 300, 100], rel=1e-4)
    assert fluxes["n_samples"].tolist() == [91, 46, 91]
