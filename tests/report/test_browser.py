"""The report in headless Chromium."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="install chromium")]

# The report in a frame as narrow as a phone. The page around it clicks a heading, and writes down what it sees.
PROBE = """<!DOCTYPE html><link rel="icon" href="data:,"><iframe src="report.html" width="360"></iframe><script>
onload = () => {
  const page = frames[0].document, heading = page.querySelector("th.total");
  const sorted = () => {
    heading.querySelector("button").click();
    return [...heading.closest("table").querySelectorAll("td.total")].map((cell) => +cell.textContent);
  };
  page.querySelectorAll("details").forEach((part) => (part.open = true));
  console.log("the probe ran");
  document.title = JSON.stringify({
    up: sorted(), down: sorted(), width: page.documentElement.scrollWidth,
    broken: [...page.images].filter((image) => !image.naturalWidth).length,
    requests: frames[0].performance.getEntriesByType("resource").map((entry) => entry.name),
    lost: [...page.links].filter((link) => !page.getElementById(link.hash.slice(1))).map((link) => link.href),
  });
};
</script>"""


def test_the_report_sorts_fits_a_narrow_window_and_asks_for_nothing(example, tmp_path):
    shutil.copy(example / "results/report.html", tmp_path)
    (tmp_path / "probe.html").write_text(PROBE)
    options = ["headless", "allow-file-access-from-files", "enable-logging=stderr", "dump-dom"]
    options += ["disable-background-networking", "host-resolver-rules=MAP * ~NOTFOUND", f"user-data-dir={tmp_path}/own"]
    options += ["no-sandbox"] if os.geteuid() == 0 else []  # Chromium does not start as root without it
    command = ["chromium", *(f"--{option}" for option in options), (tmp_path / "probe.html").as_uri()]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    seen = json.loads(unescape(re.search("<title>(.*?)</title>", done.stdout)[1]))
    assert re.findall(r'CONSOLE[^"]*"(.*?)"', done.stderr) == ["the probe ran"]
    assert len(set(seen["up"])) > 10
    assert seen["up"] == sorted(seen["up"]) == seen["down"][::-1]
    assert seen["width"] <= 360
    assert (seen["broken"], seen["requests"], seen["lost"]) == (0, [], [])
