"""Users' text stays text, from the raw tables to the report."""

import csv
import html
import json
import re

import numpy as np
import pandas as pd
import pytest

from n2oflow.store._netcdf import read_netcdf
from support import make_study, n2oflow, result

pytestmark = pytest.mark.slow
NAMES = [
    "<b>x</b>",
    "=1+1",
    "a/b",
    "{x}",
    "$a_b",
    "Süd 1",
    "$\\frac$",
    "_y",
    "../../up",
    "@{{7*7}}",
    "-x",
    "$(touch ran)",
]
FILE = "{my} $HOME 'file'; touch ran.csv"


def test_awkward_names_are_safe_everywhere(tmp_path):
    plots = pd.DataFrame({"plot": NAMES, "n_rate_kgN_ha": [0, 100, 200] * 4, "experiment": np.repeat(NAMES[:4], 3)})
    plots = plots.assign(treatment=NAMES, site=NAMES[:2] * 6, complex=np.repeat(NAMES[4:6], 6), land_use=NAMES[:2] * 6)
    plots[NAMES[1]], plots[NAMES[0]] = np.arange(12.0), np.repeat(NAMES[6:8], 6)
    samples = pd.MultiIndex.from_product(
        [NAMES, ["2020-05-01", "2020-05-11", "2020-05-21"], [0, 30, 60]], names=["plot", "date", "elapsed_min"]
    ).to_frame(index=False)
    rise = 0.002 * (samples["plot"].factorize()[0] ** 2 - 1) + 1e-4 * samples["date"].factorize()[0]
    samples = samples.assign(closure=samples["plot"], n2o_mgN_m3=0.4 + rise * samples["elapsed_min"], height_cm=20)
    samples[NAMES[:5]] = NAMES[1]
    study = {
        "site": {"name": "</title><script>alert(1)</script>"},
        "seasons": {"../{x}/$(touch ran)": {"start": "2020-01-01", "end": "2020-12-31"}},
        "plots": "plots.csv",
        "chamber": {"samples": FILE, "method": "linear"},
        "response": {"draws": 1000},
        "landscape": {"patterns": {}, "region": {"areas": "areas.csv"}},
    }
    areas = pd.DataFrame({"land_use": NAMES[:3], "area_ha": 10})
    folder = make_study(tmp_path, json.dumps(study), {"plots.csv": plots, FILE: samples, "areas.csv": areas})
    n2oflow("run", folder)

    assert sorted(read_netcdf(folder / "results/budget/totals.nc")["plot"]) == sorted(NAMES)
    assert result(folder, "budget/totals").set_index("plot")["total_kgN_ha"][NAMES[0]] < 0  # a number, and not text
    for path in folder.glob("results/*/*.csv"):
        with path.open(encoding="utf-8", newline="") as stream:
            risky = {
                cell
                for row in csv.reader(stream)
                for cell in row
                if re.match(r"[=@]|[+-](?![\d.]+(e.\d+)?$|inf$)", cell)
            }
        assert not risky, path
    for path in folder.glob("results/**/*.html"):
        page = path.read_text(encoding="utf-8")
        assert "<b>x" not in page and "<script>alert" not in page, path
    page = html.unescape((folder / "results/report.html").read_text(encoding="utf-8"))
    assert all(f">{name}<" in page for name in NAMES)
    assert {path.name for path in folder.iterdir()} == {
        "study.yaml",
        "plots.csv",
        "areas.csv",
        FILE,
        "results",
        ".snakemake",
    }
    assert [path.name for path in tmp_path.iterdir()] == [folder.name]
    assert all(re.fullmatch(r"[\w.-]+", path.name, re.ASCII) for path in folder.glob("results/**/*"))
