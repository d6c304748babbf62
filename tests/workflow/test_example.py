"""The simulated example, from raw files to the report."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from support import ROOT, n2oflow, result

pytestmark = pytest.mark.slow


def test_the_report_is_one_file_that_leads_with_the_answer_and_says_simulated(example):
    page = (example / "results/report.html").read_text()
    answer, *others = re.findall("<h2[^>]*>(.*?)</h2>", page)
    assert re.fullmatch("<b>.*(168|202) kg N/ha</b> emitted more than <b>.*, 0 kg N/ha</b>.", answer)
    assert others == ["Treatments", "Other results", "Methods compared", "Totals of each plot", "Each stage", "Methods"]
    assert not re.search(r"\b0 of \d[^<]* rejected", page)
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)"', page))
    figures = list(example.glob("results/figures/*/*.png"))
    shown = re.findall(r"<code>figures/(\S+\.png)</code></figcaption>", page)
    assert page.count("data:image/png") == page.count("<b>Simulated.</b>") == len(set(shown))
    left_out = {f"{path.parent.name}/{path.name}" for path in figures} - set(shown)
    assert shown[0] == "budget/treatment_series.png"
    assert all(re.match(r"budget/(series_|totals|cumulative)|.*_([5-9]|\d\d)\.png", name) for name in left_out)
    for path in figures:
        assert set(pd.read_csv(path.with_suffix(".csv"), dtype=str)["evidence"]) == {"simulated"}, path
        assert b"/Type3" not in path.with_suffix(".pdf").read_bytes()
    assert {path.parent.name for path in figures} >= {"soil", "gc", "chamber", "tracer", "profile", "ec", "budget"}
    assert set(result(example, "budget/totals")["evidence"]) == {"simulated"}


def test_netcdf_files_follow_cf(example):
    checker = Path(sys.executable).with_name("compliance-checker")
    done = subprocess.run(
        [checker, "--test", "cf:1.8", *example.glob("results/**/*.nc")], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout


def test_the_only_warning_is_of_the_vial_that_was_lost_on_purpose(example):
    assert re.findall(r"^Warning: .*\[(\w+)\]$", n2oflow("check", example), re.MULTILINE) == ["vial_unmatched"]
    assert result(example, "findings").query("severity == 'warning'")["kind"].tolist() == ["vial_unmatched"]


def written(folder):
    return {
        path.relative_to(folder): path.stat().st_mtime_ns
        for path in folder.rglob("*")
        if ".snakemake" not in path.parts and path.is_file()
    }


def test_a_second_run_rewrites_nothing(example):
    before = written(example)
    assert "up to date" in n2oflow("demo", example)
    assert "Nothing to be done" in n2oflow("run", example, "--", "--printshellcmds")
    assert written(example) == before


def would_run(folder, **options):
    said = n2oflow("run", folder, "--", "--dry-run", **options)
    return set(re.findall(r"^(\w+) +\d+$", said, re.MULTILINE)) - {"all", "total"}


def after(*stages):
    more = ["ec_analyses"] if "ec" in stages else []
    more += ["chamber_batch", "profile_patterns", "figures_profile"] if "chamber" in stages else []
    more += (
        ["response", "figures_response", "landscape_patterns", "landscape_region", "figures_landscape"]
        if "budget" in stages
        else []
    )
    return {*stages, *more, *(f"figures_{stage}" for stage in stages), "report"}


@pytest.mark.parametrize(
    ("old", "new", "stages"),
    [
        ("min_r2: 0.8", "min_r2: 0.7", ["chamber", "budget"]),
        ("ustar_threshold_m_s: 0.2", "ustar_threshold_m_s: 0.1", ["ec", "budget"]),
        ("tracer:\n", "tracer:\n  min_r2_sf6: 0.9\n", ["tracer"]),
    ],
)
def test_a_threshold_reruns_its_stage_and_what_follows(example, tmp_path, old, new, stages):
    folder = shutil.copytree(example, tmp_path / "copy")
    (folder / "study.yaml").write_text((example / "study.yaml").read_text().replace(old, new))
    assert would_run(folder) == after(*stages)


def test_a_change_of_code_reruns_its_stage_and_what_follows(example, tmp_path):
    for name in ("src", "scripts", "workflow", "resources", "envs"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "Snakefile", tmp_path)
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "src")}
    assert would_run(example, env=environment) == set()
    with (tmp_path / "src/n2oflow/chamber/_fluxes.py").open("a") as file:
        file.write("CHANGED = True\n")
    assert would_run(example, env=environment) == after("chamber", "budget")


def test_clocks_and_coordinates_can_be_read_by_a_program(example):
    with xr.open_dataset(example / "results/ec/fluxes.nc") as stored:
        assert stored.utc_offset_h == stored.time_end.utc_offset_h == -5
        assert list(stored.time_end.values) == list(pd.to_datetime(result(example, "ec/fluxes")["time_end"]))
    with xr.open_dataset(example / "results/response/site_years.nc") as stored:
        assert (stored.latitude.units, stored.longitude.units) == ("degrees_north", "degrees_east")
    for name in ("points", "landform_map", "strata_map"):
        with xr.open_dataset(example / f"results/landscape/{name}.nc") as stored:
            assert (stored.x.units, stored.y.units) == ("m", "m")
            assert "UTM zone 16N" in stored.x.crs_wkt
