"""How fluxes vary between points, complexes, sites and dates (Corre 1997, chapter 5)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from n2oflow._arrays import FloatArray
from n2oflow._errors import listed, warn
from n2oflow._flags import flag, unflagged
from n2oflow.landscape._ranks import comparable, kendalls_w, kruskal_wallis, repeated_measures

FLUX = "flux_ugN_m2_h"
_FENCE_IQR = 3
_FEW_POINTS = 8  # for a fence made of quartiles
_DATES = ["site", "date", "n", "median_ugN_m2_h", "mean_ugN_m2_h", "min_ugN_m2_h", "max_ugN_m2_h", "cv_pct"]
_DATES += ["skewness", "normality_p", "hotspot_above_ugN_m2_h", "n_hotspots", "hotspot_share"]


def daily_fluxes(filled: pd.DataFrame, points: pd.DataFrame | None) -> pd.DataFrame:
    """The mean measured flux of each plot and day, with its site and group. A day of two seasons is there twice."""
    rows = filled[filled["measured"] & filled["source"].isin(["chamber", "table"])].dropna(subset=FLUX)
    by = ["season", "plot", rows["time"].dt.normalize().rename("date")]
    daily = rows.groupby(by)[FLUX].mean().reset_index()
    if points is None:
        return daily.assign(site="", group="")
    if len(others := daily["plot"][~daily["plot"].isin(points["plot"])]):
        warn(f"landscape: the plots {listed(others, 4)} are not among its points, and are left out of it.")
    return daily.merge(points[["plot", "site", "group"]], on="plot", validate="many_to_one")


def distribution(fluxes: FloatArray) -> dict[str, float]:
    """One date at one site (Appendix 1). Skewness is the sample's, and normality is Shapiro and Wilk's test.

    A hotspot is above the median plus three interquartile ranges. Its share is of the sum of the upward fluxes.
    """
    low, median, high = np.percentile(fluxes, [25, 50, 75])
    fence, mean, upward = median + _FENCE_IQR * (high - low), fluxes.mean(), np.maximum(fluxes, 0)
    found = {"n": len(fluxes), "median_ugN_m2_h": median, "mean_ugN_m2_h": mean, "min_ugN_m2_h": fluxes.min()}
    found |= {"max_ugN_m2_h": fluxes.max(), "hotspot_above_ugN_m2_h": fence, "n_hotspots": int((fluxes > fence).sum())}
    found["hotspot_share"] = upward[fluxes > fence].sum() / upward.sum() if upward.any() else np.nan
    if len(fluxes) > 2 and np.ptp(fluxes) > 1e-9 * np.abs(fluxes).max():
        found |= {"skewness": stats.skew(fluxes, bias=False), "normality_p": stats.shapiro(fluxes).pvalue}
        found["cv_pct"] = 100 * fluxes.std(ddof=1) / mean if mean > 0 else np.nan
    return found


def by_date(once: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each date's distribution, and the hotspots."""
    found = [
        {"site": s, "date": d} | distribution(own.to_numpy()) for (s, d), own in once.groupby(["site", "date"])[FLUX]
    ]
    dates = unflagged(pd.DataFrame(found, columns=_DATES).astype({"site": "str", "date": "datetime64[us]"}))
    flag(dates, "few_points", dates["n"] < _FEW_POINTS)
    rows = once.merge(dates[["site", "date", "hotspot_above_ugN_m2_h"]], on=["site", "date"], validate="many_to_one")
    hot = rows[rows[FLUX] > rows["hotspot_above_ugN_m2_h"]].sort_values(["site", "date", "plot"], ignore_index=True)
    return dates, hot[["site", "date", "plot", "group", FLUX, "hotspot_above_ugN_m2_h"]]


def group_medians(daily: pd.DataFrame) -> pd.DataFrame:
    """The median and quartiles of each group and date (Fig. 5.2 to 5.8)."""
    own = daily.groupby(["season", "site", "group", "date"])[FLUX]
    parts = {"n": own.size(), "median_ugN_m2_h": own.median()}
    return pd.DataFrame(parts | {"q25_ugN_m2_h": own.quantile(0.25), "q75_ugN_m2_h": own.quantile(0.75)}).reset_index()


def between_complexes(daily: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Table 5.2, from the dates on which more than one group was sampled."""
    found = []
    for (season, site), rows in daily[(daily["group"] != "") & (daily["season"] != "")].groupby(["season", "site"]):
        rows = rows[rows.groupby("date")["group"].transform("nunique") > 1]
        if len(rows):
            found.append({"season": season, "site": site, "n": len(rows)} | repeated_measures(rows))
    columns = ["season", "site", "n_points", "n_dates", "n", "f", "p", "highest", "change_f", "change_p"]
    table = pd.DataFrame(found, columns=columns)
    table = unflagged(table.assign(differ=table["p"] < alpha))
    flag(table, "points_missing", table["n"] < table["n_points"] * table["n_dates"])
    flag(table, "no_replicates", table["p"].isna())
    return table


def _site_tests(rows: pd.DataFrame, alpha: float) -> Iterator[dict[str, Any]]:
    for date, day in rows.groupby("date"):
        samples = {site: own.to_numpy() for site, own in day.groupby("site")[FLUX]}
        test = kruskal_wallis(samples) if comparable(samples) else None
        marks, order = (test.letters(alpha), test.order(alpha)) if test else ({}, {})
        for site, own in samples.items():
            found = {"date": date, "site": site, "n": len(own), "median_ugN_m2_h": np.median(own)}
            found |= {"letters": marks.get(site, ""), "rank": order.get(site, np.nan)}
            yield found | ({"h": test.h, "p": test.p} if test else {})


def between_sites(daily: pd.DataFrame, alpha: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Kruskal–Wallis between the sites for each group and date, and Kendall's W of their order (Table 5.3).

    W is taken over the dates that all sites share: of Corre's ranks, and of the plain medians.
    """
    tests, orders = [], []
    for (season, group), rows in daily[daily["season"] != ""].groupby(["season", "group"]):
        if rows["site"].nunique() < 2:
            continue
        own = pd.DataFrame(_site_tests(rows, alpha))
        tests += own.assign(season=season, group=group).to_dict("records")
        for name, column in (("multiple comparisons", "rank"), ("medians", "median_ugN_m2_h")):
            wide = own.pivot(index="date", columns="site", values=column).dropna()
            if len(wide) > 1:
                test = kendalls_w(wide.to_numpy())
                orders += [[season, group, name, *site, len(wide), *test] for site in wide.rank(axis=1).mean().items()]
    columns = ["season", "group", "date", "site", "n", "median_ugN_m2_h", "h", "p", "letters", "rank"]
    order_columns = ["season", "group", "ranked_by", "site", "mean_rank", "n_dates", "w", "p"]
    return pd.DataFrame(tests, columns=columns), pd.DataFrame(orders, columns=order_columns)
