"""The size of the report, and the time to write it and to open it in Chromium, with many times a study's plots.

    python benchmarks/report.py DIR

DIR is a finished study with chambers, such as that of ``n2oflow demo``. It is only read. A copy of a plot has its own
fluxes and samples, scattered by 10 %, since plain copies would pack too well. The figures stay those of the study.
"""

import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
from _timing import machine
from playwright.sync_api import sync_playwright

from n2oflow.report._content import collect
from n2oflow.report._page import page
from n2oflow.store._results import Results
from n2oflow.study._load import load_study


class Multiplied(Results):
    def __init__(self, paths: list[Path], times: int) -> None:
        super().__init__(paths)
        self.times = times

    def __getitem__(self, name: str) -> pd.DataFrame:
        table = super().__getitem__(name)
        if "plot" not in table or not name.startswith(("budget/", "chamber/")):
            return table
        random = np.random.default_rng(0)
        copies = [table]
        for copy in range(1, self.times):
            own = table.assign(plot=table["plot"] + f"-{copy}")
            for column in own.columns.intersection(["flux_ugN_m2_h", "n2o_ppm"]):
                own[column] *= random.lognormal(0, 0.1, len(own))
            if "series" in own:
                own["series"] += copy * 10**6
            copies.append(own)
        return pd.concat(copies, ignore_index=True)


def browser_cpu_s() -> float:
    own = [child for child in psutil.Process().children(recursive=True) if "chrom" in child.name()]
    return sum(sum(child.cpu_times()[:2]) for child in own)


def main(folder: str) -> None:
    os.chdir(folder)
    study = load_study(Path("study.yaml"))
    print(machine())
    with tempfile.TemporaryDirectory() as temporary, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        browser.new_page().set_content("<p>Its fonts are loaded before any time is taken.</p>")
        for times in (1, 10, 33):
            start = time.process_time()
            content = collect(Multiplied(sorted(Path("results").glob("*/*.nc")), times), study)
            file = Path(temporary, f"{times}.html")
            file.write_text(page(content), encoding="utf-8")
            written_s = time.process_time() - start
            tab = browser.new_page()
            start = browser_cpu_s()
            tab.goto(file.as_uri())
            opened_s = browser_cpu_s() - start
            tab.evaluate("showTotal(0)")
            clicked_s = browser_cpu_s() - start - opened_s
            print(
                f"{len(content.table('budget/totals')):5} totals {len(content.table('chamber/fluxes')):6} closures "
                f"{file.stat().st_size / 1e6:5.1f} MB, and in seconds of CPU: written {written_s:4.1f}, "
                f"opened {opened_s:.1f}, first series {clicked_s:.1f}"
            )


if __name__ == "__main__":
    main(sys.argv[1])
