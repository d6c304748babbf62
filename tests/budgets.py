"""Running the budget's script on tables in memory."""

import contextlib
import runpy
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow._job import Job
from n2oflow.study._budget import Budget
from support import ROOT, context, settings, write_files


def table(times, flux, period_min=np.nan, plot="A", **columns):
    rows = {"plot": plot, "time": pd.to_datetime(times), "flux_ugN_m2_h": flux, "period_min": period_min}
    return pd.DataFrame(rows | columns)


def budget(given, fluxes=None, seasons=None, results=None, **tables):
    """Every result by its name. `tables` are plots, management, yields or measured, and `results` earlier stages'."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        files = {f"{name}.csv": rows for name, rows in tables.items()}
        given = given | ({"yields": "yields.csv"} if "yields" in tables else {})
        if fluxes is not None:
            files["fluxes.csv"] = fluxes.drop(columns="period_min")
            given["fluxes"] = {"path": "fluxes.csv"} | (
                {"stamp": "middle"} if fluxes["period_min"].notna().all() else {}
            )
        write_files(Path(folder), files)
        named = {name: {"path": f"{name}.csv"} if name in tables else None for name in ("plots", "management")}
        study = (
            context(folder)
            | {"simulated": False}
            | named
            | {"seasons": seasons or {}, "soil_gap_days": 14, "plot": "tower", "period_min": 30}
        )
        job = Job(study | settings(Budget, **given), [], [])
        job.results = results or {}
        runpy.run_path(ROOT / "scripts/budget.py")["main"](job)
    return {name.removeprefix("budget/"): rows for name, rows in job._tables.items()}
