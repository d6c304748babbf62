"""Running the budget stage on small tables."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from n2oflow.budget._stage import budget_stage
from n2oflow.inputs._budget import read_budget
from n2oflow.study._budget import BudgetSettings
from support import context, settings, write_files


def table(times, flux, period_min=np.nan, plot="A", **columns):
    rows = {"plot": plot, "time": pd.to_datetime(times), "flux_ugN_m2_h": flux, "period_min": period_min}
    return pd.DataFrame(rows | columns)


def budget(given, fluxes=None, seasons=None, results=None, **tables):
    """Every result by its name. `tables` are plots, management, yields or measured, and `results` earlier stages'."""
    with tempfile.TemporaryDirectory() as folder:
        files = {f"{name}.csv": rows for name, rows in tables.items()}
        given = given | {name: f"{name}.csv" for name in ("plots", "management", "yields") if name in tables}
        if fluxes is not None:
            files["fluxes.csv"] = fluxes.drop(columns="period_min")
            given["fluxes"] = {"path": "fluxes.csv"} | (
                {"stamp": "middle"} if fluxes["period_min"].notna().all() else {}
            )
        write_files(Path(folder), files)
        chosen = settings(BudgetSettings, seasons=seasons or {}, **given)
        return vars(budget_stage(chosen, read_budget(context(folder), chosen, results or {})))
