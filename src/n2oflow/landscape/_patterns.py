"""How fluxes vary between points, complexes, sites and dates (Corre 1997, chapter 5)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from n2oflow.common._arrays import FloatArray
from n2oflow.common._days import daily_mean
from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, unflagged
from n2oflow.common._tables import table_of
from n2oflow.landscape import _correlations
from n2oflow.landscape._points import Numbers
from n2oflow.landscape._ranks import NO_TEST, comparable, kendalls_w, kruskal_wallis, repeated_measures
from n2oflow.soil._record import SoilRecord
from n2oflow.study._landscape import LandscapePatternSettings

FLUX = "flux_ugN_m2_h"
_FENCE_IQR = 3
_FEW_POINTS = 8  # for a fence made of quartiles
_DATES = ["site", "date", "n", "median_ugN_m2_h", "mean_ugN_m2_h", "min_ugN_m2_h", "max_ugN_m2_h", "cv_pct"]
_DATES += ["skewness", "normality_p", "hotspot_above_ugN_m2_h", "n_hotspots", "hotspot_share"]


@dataclass(frozen=True)
class PatternInputs:
    filled: pd.DataFrame  # of the budget
    totals: pd.DataFrame
    points: pd.DataFrame | None = None
    point_soils: pd.DataFrame | None = None
    weather: pd.DataFrame | None = None
    soil: SoilRecord | None = None
    measurements: Numbers | None = None


@dataclass(frozen=True)
class PatternResults:
    dates: pd.DataFrame
    hotspots: pd.DataFrame
    medians: pd.DataFrame
    between_complexes: pd.DataFrame
    between_sites: pd.DataFrame
    concordance: pd.DataFrame
    conditions: pd.DataFrame
    correlations: pd.DataFrame
    totals_and_soil: pd.DataFrame | None
    soil_regressions: pd.DataFrame | None


def daily_fluxes(filled: pd.DataFrame, points: pd.DataFrame | None) -> pd.DataFrame:
    """The mean measured flux of each plot and day, with its site and group. A day of two seasons is there twice."""
    by_chambers = filled["measured"] & filled["source"].isin(["chamber", "table"])
    rows = filled[by_chambers].dropna(subset=FLUX)
    daily = daily_mean(rows, FLUX, "time", by=["season", "plot"]).reset_index()
    if points is None:
        return daily.assign(site="", group="")
    others = daily.loc[~daily["plot"].isin(points["plot"]), "plot"]
    if len(others):
        notice(
            "plots_not_points",
            "landscape",
            f"the plots {listed(others, 4)} are not among its points, and are left out of it.",
            count=len(others),
        )
    return daily.merge(points[["plot", "site", "group"]], on="plot", validate="many_to_one")


def distribution(fluxes: FloatArray) -> dict[str, float]:
    """One date at one site (Appendix 1). Skewness is the sample's, and normality is Shapiro and Wilk's test.

    A hotspot is above the median plus three interquartile ranges. Its share is of the sum of the upward fluxes.

    Parameters
    ----------
    fluxes
        Of each point, µg N/m²/h.
    """
    lower_quartile, median, upper_quartile = np.percentile(fluxes, [25, 50, 75])
    fence = median + _FENCE_IQR * (upper_quartile - lower_quartile)
    is_hotspot = fluxes > fence
    upward = np.maximum(fluxes, 0)
    mean = fluxes.mean()
    found = {
        "n": len(fluxes),
        "median_ugN_m2_h": median,
        "mean_ugN_m2_h": mean,
        "min_ugN_m2_h": fluxes.min(),
        "max_ugN_m2_h": fluxes.max(),
        "hotspot_above_ugN_m2_h": fence,
        "n_hotspots": int(is_hotspot.sum()),
        "hotspot_share": upward[is_hotspot].sum() / upward.sum() if upward.any() else np.nan,
    }
    varies = np.ptp(fluxes) > 1e-9 * np.abs(fluxes).max()
    if len(fluxes) > 2 and varies:
        found["skewness"] = stats.skew(fluxes, bias=False)
        found["normality_p"] = stats.shapiro(fluxes).pvalue
        found["cv_pct"] = 100 * fluxes.std(ddof=1) / mean if mean > 0 else np.nan
    return found


def by_date(once: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each date's distribution, and the hotspots."""
    found = []
    for (site, date), fluxes in once.groupby(["site", "date"])[FLUX]:
        found.append({"site": site, "date": date} | distribution(fluxes.to_numpy()))
    dates = pd.DataFrame(found, columns=_DATES).astype({"site": "str", "date": "datetime64[us]"})
    dates = flagged(unflagged(dates), "few_points", dates["n"] < _FEW_POINTS)
    fences = dates[["site", "date", "hotspot_above_ugN_m2_h"]]
    rows = once.merge(fences, on=["site", "date"], validate="many_to_one")
    hot = rows[rows[FLUX] > rows["hotspot_above_ugN_m2_h"]]
    hot = hot.sort_values(["site", "date", "plot"], ignore_index=True)
    return dates, hot[["site", "date", "plot", "group", FLUX, "hotspot_above_ugN_m2_h"]]


def group_medians(daily: pd.DataFrame) -> pd.DataFrame:
    """The median and quartiles of each group and date (Fig. 5.2 to 5.8)."""
    fluxes = daily.groupby(["season", "site", "group", "date"])[FLUX]
    columns = {
        "n": fluxes.size(),
        "median_ugN_m2_h": fluxes.median(),
        "q25_ugN_m2_h": fluxes.quantile(0.25),
        "q75_ugN_m2_h": fluxes.quantile(0.75),
    }
    return pd.DataFrame(columns).reset_index()


def between_complexes(daily: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """Table 5.2, from the dates on which more than one group was sampled."""
    placed = daily[(daily["group"] != "") & (daily["season"] != "")]
    found = []
    for (season, site), rows in placed.groupby(["season", "site"]):
        groups_that_day = rows.groupby("date")["group"].transform("nunique")
        shared = rows[groups_that_day > 1]
        if len(shared):
            found.append({"season": season, "site": site, "n": len(shared)} | repeated_measures(shared))
    columns = ["season", "site", "n_points", "n_dates", "n", "f", "p", "highest", "change_f", "change_p"]
    table = pd.DataFrame(found, columns=columns)
    table = unflagged(table.assign(differ=table["p"] < alpha))
    table = flagged(table, "points_missing", table["n"] < table["n_points"] * table["n_dates"])
    return flagged(table, "no_replicates", table["p"].isna())


class _SiteTest(NamedTuple):
    season: str
    group: str
    date: pd.Timestamp
    site: str
    n: int
    median_ugN_m2_h: float
    h: float
    p: float
    letters: str
    rank: float


class _SiteOrder(NamedTuple):
    season: str
    group: str
    ranked_by: str
    site: str
    mean_rank: float
    n_dates: int
    w: float
    p: float


def _site_tests(season: str, group: str, rows: pd.DataFrame, alpha: float) -> Iterator[_SiteTest]:
    for date, day in rows.groupby("date"):
        samples = {site: own.to_numpy() for site, own in day.groupby("site")[FLUX]}
        test = kruskal_wallis(samples) if comparable(samples) else NO_TEST
        marks = test.letters(alpha)
        order = test.order(alpha)
        for site, fluxes in samples.items():
            yield _SiteTest(
                season,
                group,
                date,
                site,
                n=len(fluxes),
                median_ugN_m2_h=float(np.median(fluxes)),
                h=test.h,
                p=test.p,
                letters=marks.get(site, ""),
                rank=order.get(site, np.nan),
            )


def between_sites(daily: pd.DataFrame, alpha: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Kruskal–Wallis between the sites for each group and date, and Kendall's W of their order (Table 5.3).

    W is taken over the dates that all sites share: of Corre's ranks, and of the plain medians.
    """
    tests, orders = [], []
    for (season, group), rows in daily[daily["season"] != ""].groupby(["season", "group"]):
        if rows["site"].nunique() < 2:
            continue
        own = list(_site_tests(season, group, rows, alpha))
        tests += own
        for ranked_by, column in (("multiple comparisons", "rank"), ("medians", "median_ugN_m2_h")):
            wide = table_of(_SiteTest, own).pivot(index="date", columns="site", values=column).dropna()
            if len(wide) < 2:
                continue
            w, p = kendalls_w(wide.to_numpy())
            for site, mean_rank in wide.rank(axis=1).mean().items():
                orders.append(_SiteOrder(season, group, ranked_by, site, mean_rank, len(wide), w, p))
    return table_of(_SiteTest, tests), table_of(_SiteOrder, orders)


def patterns_stage(settings: LandscapePatternSettings, inputs: PatternInputs) -> PatternResults:
    daily = daily_fluxes(inputs.filled, inputs.points)
    once = daily.drop_duplicates(["plot", "date"]).reset_index(drop=True)
    conditions = _correlations.recorded(once, inputs.soil, inputs.weather).reset_index(drop=True)
    if inputs.measurements is not None:
        measured = _correlations.measured(once, *inputs.measurements, settings.groups)
        conditions = pd.concat([conditions, measured], ignore_index=True)
    medians = group_medians(daily)
    dates, hotspots = by_date(once)
    site_tests, concordance = between_sites(daily, settings.alpha)
    totals_and_soil = soil_regressions = None
    if inputs.points is not None:
        totals_and_soil, soil_regressions = _correlations.by_place(inputs.totals, inputs.points, inputs.point_soils)
    return PatternResults(
        dates=dates,
        hotspots=hotspots,
        medians=medians,
        between_complexes=between_complexes(daily, settings.alpha),
        between_sites=site_tests,
        concordance=concordance,
        conditions=conditions,
        correlations=_correlations.by_date(medians, conditions),
        totals_and_soil=totals_and_soil,
        soil_regressions=soil_regressions,
    )
