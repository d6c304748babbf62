"""Chapter 3's patterns: mean profiles, persistence in time, correlation over depth, and agreement with chambers.

Plots of one experiment and treatment are replicates, whatever their N rate, as in the dissertation.
"""

from itertools import combinations

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._days import daily_mean
from n2oflow.common._estimates import mean_of
from n2oflow.common._fit import fit_line, minimise_on_grid
from n2oflow.common._seasons import Seasons, by_season
from n2oflow.soil._record import SoilRecord

GROUP = ["season", "experiment", "treatment"]
_FEWEST_PAIRS = 4


def with_factors(rows: pd.DataFrame, plots: pd.DataFrame | None) -> pd.DataFrame:
    """Add experiment, treatment and N rate. A plot with no treatment is its own."""
    if plots is None:
        plots = pd.DataFrame({"plot": []})
    known = plots.set_index("plot").reindex(index=rows["plot"], columns=["experiment", "treatment", "n_rate_kgN_ha"])
    known.index = rows.index
    text = known[["experiment", "treatment"]].astype(object).fillna("").astype("str")
    return rows.assign(
        experiment=text["experiment"],
        treatment=text["treatment"].where(text["treatment"] != "", rows["plot"]),
        n_rate_kgN_ha=known["n_rate_kgN_ha"].astype(float),
    )


def daily_chambers(closures: pd.DataFrame | None) -> pd.DataFrame:
    """The mean of each plot's accepted closures on each day."""
    if closures is None or closures["date"].isna().all():
        return pd.DataFrame({"plot": pd.array([], "str"), "date": pd.to_datetime([]), "flux_ugN_m2_h": np.zeros(0)})
    return daily_mean(closures[closures["accepted"]], "flux_ugN_m2_h", "date", by=["plot"]).reset_index()


def daily_series(samples: pd.DataFrame, chambers: pd.DataFrame, soil: SoilRecord, seasons: Seasons) -> pd.DataFrame:
    """A value for each season, plot, sampling date, depth and quantity: n2o, water, temperature, and flux at 0 cm."""
    keys = ["plot", "date", "depth_cm"]
    ports = samples[samples["accepted"]].groupby(keys, as_index=False)["n2o_ppm"].mean()
    state = soil.join(ports.assign(time=ports["date"], top_cm=ports["depth_cm"], bottom_cm=ports["depth_cm"]))
    values = {"n2o": ports["n2o_ppm"], "water": state["water_m3_m3"], "temperature": state["temp_c"]}
    parts = [ports[keys].assign(quantity=name, value=value) for name, value in values.items()]
    visits = ports[["plot", "date"]].drop_duplicates()
    flux = visits.merge(chambers).rename(columns={"flux_ugN_m2_h": "value"})
    parts.append(flux.assign(depth_cm=0.0, quantity="flux"))
    series = pd.concat(parts, ignore_index=True).dropna(subset="value")
    cut = [rows.assign(season=season) for season, rows in by_season(series, "date", seasons)]
    return pd.concat(cut or [series.iloc[:0].assign(season="")], ignore_index=True)


def _over_plots(rows: pd.DataFrame, keys: list[str], value: str, mean: str, se: str) -> pd.DataFrame:
    rows = rows.astype({value: float}).dropna(subset=value)
    return rows.groupby(keys, as_index=False)[value].agg(**{mean: "mean", se: "sem", "n_plots": "size"})


def mean_profiles(series: pd.DataFrame) -> pd.DataFrame:
    """The mean over sampling dates in each plot, and then over plots (Fig. 3.5)."""
    n2o = series[series["quantity"] == "n2o"]
    by_plot = n2o.groupby([*GROUP, "plot", "depth_cm"], as_index=False)["value"].mean()
    return _over_plots(by_plot, [*GROUP, "depth_cm"], "value", "n2o_ppm", "se_ppm")


def _correlation(x: FloatArray, y: FloatArray) -> float:
    both = np.isfinite(x + y)
    if both.sum() < _FEWEST_PAIRS:
        return np.nan
    line = fit_line(x[both], y[both])
    return float(np.sign(line.slope) * np.sqrt(max(line.r2, 0)))


def autocorrelations_of_plots(series: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r of each sample with the next, for each plot, quantity and depth."""
    keys = [*GROUP, "quantity", "depth_cm"]
    ordered = series.sort_values("date")
    values = ordered["value"].to_numpy()
    found = []
    for key, rows in ordered.groupby([*keys, "plot"]).indices.items():
        own = values[rows]
        found.append([*key, _correlation(own[:-1], own[1:])])
    return pd.DataFrame(found, columns=[*keys, "plot", "r"])


def autocorrelations(by_plot: pd.DataFrame) -> pd.DataFrame:
    """The mean over plots (Fig. 3.6, A.6 and A.7)."""
    return _over_plots(by_plot, [*GROUP, "quantity", "depth_cm"], "r", "autocorrelation", "se")


def decay_per_cm(distance_cm: FloatArray, correlation: FloatArray) -> float:
    """The t of r = e^(−t d) with the least squared error.

    Parameters
    ----------
    distance_cm, correlation
        d and r of each pair of depths.

    Examples
    --------
    >>> round(decay_per_cm(np.array([10.0, 40]), np.exp([-0.2, -0.8])), 6)
    0.02
    """

    def cost(log_t: float) -> float:
        modelled = np.exp(-np.exp(log_t) * distance_cm)
        return float(np.sum((modelled - correlation) ** 2))

    trials = np.linspace(np.log(1e-6), np.log(10), 25)
    return float(np.exp(minimise_on_grid(cost, trials)))


def _decay(pairs: pd.DataFrame) -> float:
    return decay_per_cm(pairs["distance_cm"].to_numpy(), pairs["r"].to_numpy())


def depth_correlations(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The mean r between each two depths, with the chamber's flux at 0 cm; its decay (Fig. 3.7); and each plot's decay.

    The decay's interval comes from the spread of the plots' own decays, as the pairs of one plot are not independent.
    """
    in_the_soil = (series["quantity"] == "n2o") & (series["depth_cm"] > 0)
    gas = series[in_the_soil | (series["quantity"] == "flux")]
    found = []
    for key, rows in gas.groupby([*GROUP, "plot"]):
        by_depth = rows.pivot(index="date", columns="depth_cm", values="value")
        for (top, upper), (bottom, lower) in combinations(by_depth.items(), 2):
            r = _correlation(upper.to_numpy(), lower.to_numpy())
            found.append([*key, top, bottom, bottom - top, r])
    place = ["top_cm", "bottom_cm", "distance_cm"]
    by_plot = pd.DataFrame(found, columns=[*GROUP, "plot", *place, "r"]).dropna(subset="r")

    decays, own_decays = [], []
    for key, pairs in by_plot.groupby(GROUP):
        pooled = _decay(pairs)
        of_plots = {plot: _decay(own) for plot, own in pairs.groupby("plot")}
        own_decays += [[*key, plot, decay] for plot, decay in of_plots.items()]
        half_width = mean_of(np.array(list(of_plots.values()))).half_width
        decays.append([*key, pooled, np.maximum(pooled - half_width, 0), pooled + half_width, len(of_plots)])
    return (
        _over_plots(by_plot, [*GROUP, *place], "r", "correlation", "se"),
        pd.DataFrame(decays, columns=[*GROUP, "decay_per_cm", "low_per_cm", "high_per_cm", "n_plots"]),
        pd.DataFrame(own_decays, columns=[*GROUP, "plot", "decay_per_cm"]),
    )


def _total_kgn_ha(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> float:
    known_h = hours(rows["date"].to_numpy())
    start_h, end_h = hours(np.array([start, end], "datetime64[us]"))
    knots_h = np.unique(np.clip(known_h, start_h, end_h))
    flux = np.interp(knots_h, known_h, rows["flux_ugN_m2_h"])
    return float(np.trapezoid(flux, knots_h)) * KG_HA_PER_UG_M2


def beside_chambers(at_10cm: pd.DataFrame, chambers: pd.DataFrame, seasons: Seasons) -> pd.DataFrame:
    """Each plot's totals from chambers and from 10 cm, over the days that both series cover (Fig. 3.8)."""
    found = []
    known = at_10cm.dropna(subset="flux_ugN_m2_h")
    by_profile = dict(by_season(known, "date", seasons))
    for season, by_chamber in by_season(chambers, "date", seasons):
        for plot, modelled in by_profile.get(season, known.iloc[:0]).groupby("plot"):
            measured = by_chamber[by_chamber["plot"] == plot]
            if measured.empty:
                continue
            start = max(measured["date"].min(), modelled["date"].min())
            end = min(measured["date"].max(), modelled["date"].max())
            if start < end:
                totals = _total_kgn_ha(measured, start, end), _total_kgn_ha(modelled, start, end)
                found.append([season, plot, start, end, *totals])
    return pd.DataFrame(found, columns=["season", "plot", "start", "end", "chamber_kgN_ha", "modelled_kgN_ha"])


def chamber_agreement(totals: pd.DataFrame) -> pd.DataFrame:
    """r² and the ratio of sums, for each experiment and for each treatment that has three totals or more."""
    groups = [((name, "all treatments"), rows) for name, rows in totals.groupby("experiment")]
    groups += [(key, rows) for key, rows in totals.groupby(["experiment", "treatment"]) if len(rows) > 2]
    found = []
    for key, rows in groups:
        measured = rows["chamber_kgN_ha"].to_numpy()
        modelled = rows["modelled_kgN_ha"].to_numpy()
        r2 = fit_line(measured, modelled).r2 if len(rows) > 2 else np.nan
        ratio = modelled.sum() / measured.sum() if measured.sum() else np.nan
        found.append([*key, len(rows), r2, ratio])
    return pd.DataFrame(found, columns=["experiment", "treatment", "n_totals", "r2", "modelled_over_chamber"])
