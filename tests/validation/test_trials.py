"""Two real trials, from their files as they are to a table of treatments."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support import make_study, n2oflow, reference_data, result

pytestmark = pytest.mark.slow

IOWA = """
seasons:
  2023: {start: 2023-03-15, end: 2023-12-15}
  2024: {start: 2024-01-31, end: 2024-11-01}
plots: data/cleaned_flux_data.csv
budget:
  fluxes:
    path: data/cleaned_flux_data.csv
    columns: {flux_ugN_m2_h: {from: gnha_day, unit: g N/ha/d}, position: rowvs_interrow, ground_share: {value: 0.5}}
design: {reference: Corn}
"""


def test_the_iowa_rotations(tmp_path):
    data = reference_data("chamber/iowa_li7820_2023_2024")
    folder = make_study(tmp_path, IOWA, links={"data": data})
    assert "Sorghum + Rye" in n2oflow("run", folder)
    rows = pd.read_csv(data / "cleaned_flux_data.csv", parse_dates=["date"])
    halves = rows.groupby(["year", "treatment", "plot", "rowvs_interrow", "date"])["gnha_day"].mean()
    by_half = halves.groupby(level=[0, 1, 2, 3]).apply(
        lambda own: np.trapezoid(own, own.index.get_level_values("date").day_of_year) / 1000
    )
    plots = by_half.groupby(level=[0, 1, 2]).mean()
    means = result(folder, "budget/means").set_index(["season", "level"])
    expected = {(str(year), crop): mean for (year, crop), mean in plots.groupby(level=[0, 1]).mean().items()}
    assert means["mean_kgN_ha"][list(expected)].to_dict() == pytest.approx(expected, rel=0.02)
    assert means.loc["mean of seasons", "reference"].fillna("").tolist().count("Corn") == 3

    totals = result(folder, "budget/totals").query("season == '2023'")
    peer = stats.tukey_hsd(*(np.log(own) for _, own in totals.groupby("treatment")["total_kgN_ha"]))
    pairs = result(folder, "budget/comparisons").query("season == '2023'")
    assert sorted(pairs["p_ratio"]) == pytest.approx(sorted(peer.pvalue[np.triu_indices(4, 1)]), abs=0.001)
