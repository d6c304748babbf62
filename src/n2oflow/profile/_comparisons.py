"""Chapter 3's tests between the treatments of an experiment, and its share of profiles that rise with depth."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._estimates import Estimate, mean_of, welch_difference
from n2oflow.common._tables import table_of
from n2oflow.profile._patterns import GROUP

_DIP = 0.1  # a port may lie this far below a shallower one, as two samples may by the GC's error alone
_PLOT = [*GROUP, "plot"]


class _Test(NamedTuple):
    season: str
    experiment: str
    quantity: str
    unit: str
    depth_cm: float
    first: str
    second: str
    n_first: int
    n_second: int
    first_mean: float
    second_mean: float
    difference: float
    difference_low: float
    difference_high: float
    test: str
    p: float


def rising_profiles(series: pd.DataFrame) -> pd.DataFrame:
    """How many profiles of two or more ports hold more N2O at the last than at the first, with no dip in between."""
    ports = series[(series["quantity"] == "n2o") & (series["depth_cm"] > 0)].sort_values("depth_cm")
    keys = [*_PLOT, "date"]
    ports = ports.assign(dips=ports["value"] < (1 - _DIP) * ports.groupby(keys)["value"].cummax())
    profiles = ports.groupby(keys).agg(
        first=("value", "first"), last=("value", "last"), dips=("dips", "any"), n_ports=("value", "size")
    )
    profiles = profiles[profiles["n_ports"] > 1]
    rises = (profiles["last"] > profiles["first"]) & ~profiles["dips"]
    counts = rises.groupby(GROUP).agg(n_profiles="size", n_rising="sum").reset_index()
    return counts.assign(share=counts["n_rising"] / counts["n_profiles"])


def of_each_plot(
    series: pd.DataFrame, lagged: pd.DataFrame, decays: pd.DataFrame, production: pd.DataFrame, totals: pd.DataFrame
) -> pd.DataFrame:
    """One value for each plot and quantity that is tested. Only concentrations are tested by depth too.

    Parameters
    ----------
    lagged, decays, production, totals
        Each plot's autocorrelations, decay of correlation, layers, and totals beside the chambers'.
    """
    in_soil = series[(series["quantity"] == "n2o") & (series["depth_cm"] > 0)]
    by_depth = in_soil.groupby([*_PLOT, "depth_cm"], as_index=False)["value"].mean()
    lagged = lagged[(lagged["quantity"] == "n2o") & (lagged["depth_cm"] > 0)]
    topsoil = production[production["accepted"] & (production["top_cm"] == 0)]
    whole_plot = {
        ("mean concentration", "ppm"): (by_depth, "value"),
        ("autocorrelation", ""): (lagged, "r"),
        ("decay of correlation", "1/cm"): (decays, "decay_per_cm"),
        ("share of the top layer", ""): (topsoil, "share"),
        ("chamber total", "kg N/ha"): (totals, "chamber_kgN_ha"),
        ("total from 10 cm", "kg N/ha"): (totals, "modelled_kgN_ha"),
    }
    parts = []
    for (quantity, unit), (rows, column) in whole_plot.items():
        means = rows.astype({column: float}).groupby(_PLOT)[column].mean().reset_index(name="value")
        parts.append(means.assign(quantity=quantity, unit=unit, depth_cm=np.nan))
    parts.append(by_depth.assign(quantity="concentration at one depth", unit="ppm"))
    return pd.concat(parts, ignore_index=True).dropna(subset="value")


def _difference(first: pd.DataFrame, second: pd.DataFrame) -> tuple[Estimate, str]:
    """Where each treatment has one plot at each of the same N rates, those are pairs. Otherwise, Welch's test."""
    a, b = (rows.set_index("n_rate_kgN_ha")["value"].sort_index() for rows in (first, second))
    if a.index.is_unique and a.index.notna().all() and a.index.equals(b.index):
        return mean_of((a - b).to_numpy()), "paired by N rate"
    return welch_difference(a.to_numpy(), b.to_numpy()), "Welch"


def treatment_tests(values: pd.DataFrame, plots: pd.DataFrame) -> pd.DataFrame:
    """A t-test between each two treatments of an experiment that have two plots or more. Plots are the replicates."""
    values = values.merge(plots[["plot", "n_rate_kgN_ha"]], on="plot", validate="many_to_one")
    tests = []
    for key, rows in values.groupby(["season", "experiment", "quantity", "unit", "depth_cm"], sort=False, dropna=False):
        replicated = [(name, own) for name, own in rows.groupby("treatment") if len(own) > 1]
        for (name, first), (other, second) in combinations(replicated, 2):
            difference, test = _difference(first, second)
            sizes = len(first), len(second)
            means = first["value"].mean(), second["value"].mean()
            tests.append(
                (*key, name, other, *sizes, *means, difference.value, *difference.limits(), test, difference.p)
            )
    return table_of(_Test, tests).sort_values(["season", "experiment"], kind="stable", ignore_index=True)
