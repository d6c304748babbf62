"""Adding a season, and taking a section away."""

import hashlib
import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from n2oflow import __version__
from support import make_study, n2oflow, result, write_files

pytestmark = pytest.mark.slow

STUDY = """
site: {elevation_m: 0}
weather: weather.csv
ec: {raw: raw/*.csv, sample_rate_hz: 10, ustar_threshold_m_s: 0, lag: {method: fixed, nominal_s: 1}}
budget: {fluxes: fluxes/*.csv}
seasons:
  2011/12: {start: 2011-10-01, end: 2012-03-31}
"""
NEXT = "  2012/13: {start: 2012-10-01, end: 2013-03-31}\n"


def files_of(year, flux):
    noise = np.random.default_rng(year).normal(0, 0.3, (5, 18000))
    times = pd.date_range(f"{year}-12-01 00:00:00.1", periods=18000, freq="100ms")
    raw = pd.DataFrame(
        dict(zip(["u_m_s", "v_m_s", "w_m_s", "sonic_temp_c", "n2o_ppb"], noise + np.c_[[3, 0, 0, 5, 330]], strict=True))
    )
    return {
        f"raw/{year}.csv": raw.round(3).assign(time=times),
        f"fluxes/{year}.csv": f"date,flux_ugN_m2_h\n{year}-12-27,{flux}\n{year + 1}-01-06,{flux}\n",
    }


def stamps(folder):
    own = [*folder.glob("results/*/seasons/*/*"), *folder.glob("results/ec/batches/*")]
    return {path: path.stat().st_mtime_ns for path in own}


def test_a_new_season_leaves_the_old_one_alone_and_a_removed_section_goes(tmp_path):
    folder = make_study(tmp_path, STUDY, files_of(2011, 100) | {"weather.csv": "date,rain_mm\n2011-12-02,0\n"})
    n2oflow("run", folder, "--cores", 1)
    before, first = stamps(folder), result(folder, "budget/totals")
    assert len(before) > 3

    write_files(folder, files_of(2012, 300) | {"study.yaml": STUDY + NEXT})
    said = n2oflow("run", folder, "--cores", 2)
    assert (said.count("week of 2011"), said.count("week of 2012")) == (0, 1)
    assert before.items() < stamps(folder).items()
    totals = result(folder, "budget/totals")
    assert totals.query("source == 'table'")["total_kgN_ha"].tolist() == pytest.approx([0.24, 0.72])
    pd.testing.assert_frame_equal(totals[totals["season"] == "2011/12"], first)
    assert "The seasons side by side" in (folder / "results/report.html").read_text()

    for path in folder.glob("results/**/*.nc"):
        with xr.open_dataset(path, decode_cf=False) as stored:
            assert (stored.n2oflow_version, stored.n2oflow_format) == (__version__, 1)
            assert json.loads(stored.n2oflow_settings) and json.loads(stored.n2oflow_inputs)
    with xr.open_dataset(folder / "results/budget/totals.nc", decode_cf=False) as stored:
        checksum = hashlib.sha256((folder / "fluxes/2012.csv").read_bytes()).hexdigest()
        assert json.loads(stored.n2oflow_inputs)["fluxes/2012.csv"] == f"sha256:{checksum}"
        assert list(json.loads(stored.n2oflow_settings)["seasons"]) == ["2011/12", "2012/13"]

    (folder / "results/ec/my notes.txt").write_text("mine")
    without = "".join(line for line in (STUDY + NEXT).splitlines(keepends=True) if not line.startswith("ec:"))
    write_files(folder, {"study.yaml": without})
    n2oflow("run", folder)
    assert set(result(folder, "budget/totals")["source"]) == {"table"}
    assert "eddy" not in re.sub(r"[\w+/]{200,}", "", (folder / "results/report.html").read_text()).lower()
    assert [path.name for path in (folder / "results/ec").iterdir()] == ["my notes.txt"]
    assert (folder / "results/outdated/ec/fluxes.csv").is_file()
