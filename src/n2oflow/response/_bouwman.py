"""Bouwman's (1994) results, worked out again from his appendix."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2oflow.common._fit import fit_line
from n2oflow.response._emission_factors import emission_factor_pct
from n2oflow.response._models import BOUWMAN, BOUWMAN_BACKGROUND_KGN_HA
from n2oflow.response._trials import EMISSION, RATE

ARABLE_HA, FERTILISER_KGN = 1440e6, 80e9  # in 1990 (section 4)
_KG_PER_TG = 1e9


_DROUGHT_EXPERIMENT = 2
_LEGUMES = ["alfalfa", "soybean", "clover"]


@dataclass(frozen=True)
class BouwmanResults:
    bouwman_appendix: pd.DataFrame
    bouwman_regressions: pd.DataFrame
    bouwman_fertilisers: pd.DataFrame
    bouwman_periods: pd.DataFrame
    bouwman_global: pd.DataFrame


def with_factors(appendix: pd.DataFrame) -> pd.DataFrame:
    """Add the fertiliser-induced emission of each row that has a control, and whether it is a point of Eq. 1.

    Those cover a whole year, without experiment 2, which had a drought, and without legumes (section 3).
    """
    rates, trials = appendix[RATE], appendix["trial"]
    is_control = (rates == 0) & (trials != "")
    control_of_trial = appendix[is_control].set_index("trial")[EMISSION]
    ef_pct = emission_factor_pct(rates.where(rates > 0), appendix[EMISSION], trials.map(control_of_trial))
    left_out = (appendix["experiment"] == _DROUGHT_EXPERIMENT) | appendix["crop"].isin(_LEGUMES)
    whole_year = appendix["duration_days"] == 365
    return appendix.assign(ef_pct=ef_pct, in_equation=~left_out & whole_year & (rates <= 500))


def regressions(rows: pd.DataFrame) -> pd.DataFrame:
    """Eq. 1. The report does not list its 20 points, so the line is given for three readings of its rule."""
    below = rows["in_equation"] & (rows[RATE] < 500)
    readings = {
        "365 days, N ≤ 500": rows["in_equation"],
        "365 days, N < 500": below,
        "355 days or more, N < 500": below | (rows["duration_days"] == 355),
    }
    found = []
    for name, chosen in readings.items():
        points = rows[chosen]
        line = fit_line(points[RATE].to_numpy(float), points[EMISSION].to_numpy(float))
        found.append([name, len(points), line.intercept, 100 * line.slope, line.r2])
    return pd.DataFrame(found, columns=["points", "n", "background_kgN_ha", "ef_pct", "r2"])


def by_fertiliser(rows: pd.DataFrame, table_1: pd.DataFrame) -> pd.DataFrame:
    """The mean factor of each type, beside Eichner's and Bouwman's own."""
    found = rows.groupby("fertiliser")["ef_pct"].agg(n="count", mean_pct="mean", sd_pct="std")
    return found.reindex(table_1["fertiliser"]).reset_index().merge(table_1, on="fertiliser", validate="one_to_one")


def by_period(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean factor of the measurements that lasted longer than each limit (section 2.1)."""
    found = []
    for days in (0, 30, 100, 200):
        ef_pct = rows.loc[rows["duration_days"] > days, "ef_pct"].dropna()
        found.append([days, len(ef_pct), ef_pct.mean(), ef_pct.std()])
    return pd.DataFrame(found, columns=["longer_than_days", "n", "mean_pct", "sd_pct"])


def global_estimate() -> pd.DataFrame:
    """Eq. 1 on the world's arable land, in a year."""
    induced_kgN_ha = BOUWMAN(FERTILISER_KGN / ARABLE_HA)
    parts_TgN = np.array([BOUWMAN_BACKGROUND_KGN_HA, induced_kgN_ha]) * ARABLE_HA / _KG_PER_TG
    return pd.DataFrame({"part": ["background", "fertiliser", "total"], "emission_TgN": [*parts_TgN, parts_TgN.sum()]})


def bouwman_stage(appendix: pd.DataFrame, table_1: pd.DataFrame) -> BouwmanResults:
    rows = with_factors(appendix)
    return BouwmanResults(
        bouwman_appendix=rows,
        bouwman_regressions=regressions(rows),
        bouwman_fertilisers=by_fertiliser(rows, table_1),
        bouwman_periods=by_period(rows),
        bouwman_global=global_estimate(),
    )
