"""Chapter 3's patterns: mean profiles, persistence in time, correlation over depth, and agreement with chambers.

Plots of one experiment and treatment are replicates, whatever their N rate, as in the dissertation.
"""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from n2oflow._arrays import FloatArray, hours
from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._fit import fit_line, minimise_on_grid
from n2oflow._seasons import Seasons, by_season
from n2oflow.soil._record import SoilRecord

GROUP = ["season", "experiment", "treatment"]
_FEWEST_PAIRS = 4


def with_factors(rows: pd.DataFrame, plots: pd.DataFrame | None) -> pd.DataFrame:
    """Add experiment, treatment and N rate. A plot with no treatment is its own."""
    known = (pd.DataFrame({"plot": []}) if plots is None else plots).set_index("plot")
    known = known.reindex(index=rows["plot"], columns=["experiment", "treatment", "n_rate_kgN_ha"]).set_axis(rows.index)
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
    kept = closures[closures["accepted"]]
    return kept.groupby(["plot", kept["date"].dt.normalize()])["flux_ugN_m2_h"].mean().reset_index()


def daily_series(samples: pd.DataFrame, chambers: pd.DataFrame, soil: SoilRecord, seasons: Seasons) -> pd.DataFrame:
    """A value for each season, plot, sampling date, depth and quantity: n2o, water, temperature, and flux at 0 cm."""
    keys = ["plot", "date", "depth_cm"]
    ports = samples[samples["accepted"]].groupby(keys, as_index=False)["n2o_ppm"].mean()
    state = soil.join(ports.assign(time=ports["date"], top_cm=ports["depth_cm"], bottom_cm=ports["depth_cm"]))
    values = {"n2o": ports["n2o_ppm"], "water": state["water_m3_m3"], "temperature": state["temp_c"]}
    parts = [ports[keys].assign(quantity=name, value=value) for name, value in values.items()]
    flux = ports[keys[:2]].drop_duplicates().merge(chambers).rename(columns={"flux_ugN_m2_h": "value"})
    series = pd.concat([*parts, flux.assign(depth_cm=0.0, quantity="flux")], ignore_index=True).dropna(subset="value")
    cut = [rows.assign(season=season) for season, rows in by_season(series, "date", seasons)]
    return pd.concat(cut or [series.iloc[:0].assign(season="")], ignore_index=True)


def _over_plots(rows: pd.DataFrame, keys: list[str], value: str, mean: str, se: str) -> pd.DataFrame:
    rows = rows.astype({value: float}).dropna(subset=value)
    return rows.groupby(keys, as_index=False)[value].agg(**{mean: "mean", se: "sem", "n_plots": "size"})


def mean_profiles(series: pd.DataFrame) -> pd.DataFrame:
    """The mean over sampling dates in each plot, and then over plots (Fig. 3.5)."""
    by_plot = series[series["quantity"] == "n2o"].groupby([*GROUP, "plot", "depth_cm"], as_index=False)["value"].mean()
    return _over_plots(by_plot, [*GROUP, "depth_cm"], "value", "n2o_ppm", "se_ppm")


def _correlation(x: FloatArray, y: FloatArray) -> float:
    both = np.isfinite(x + y)
    line = fit_line(x[both], y[both]) if both.sum() >= _FEWEST_PAIRS else None
    return np.nan if line is None else float(np.sign(line.slope) * np.sqrt(max(line.r2, 0)))


def autocorrelations(series: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r of each sample with the next, in each plot, and then its mean (Fig. 3.6, A.6 and A.7)."""
    keys = [*GROUP, "quantity", "depth_cm"]
    ordered = series.sort_values("date")
    values = ordered["value"].to_numpy()
    found = [
        [*key, _correlation(values[rows[:-1]], values[rows[1:]])]
        for key, rows in ordered.groupby([*keys, "plot"]).indices.items()
    ]
    return _over_plots(pd.DataFrame(found, columns=[*keys, "plot", "r"]), keys, "r", "autocorrelation", "se")


def decay_per_cm(distance_cm: FloatArray, correlation: FloatArray) -> float:
    """The t of r = e^(−t d) with the least squared error.

    >>> round(decay_per_cm(np.array([10.0, 40]), np.exp([-0.2, -0.8])), 6)
    0.02
    """

    def cost(log_t: float) -> float:
        return float(np.sum((np.exp(-np.exp(log_t) * distance_cm) - correlation) ** 2))

    return float(np.exp(minimise_on_grid(cost, np.linspace(np.log(1e-6), np.log(10), 25))))


def depth_correlations(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The mean r between each two depths, with the chamber's flux at 0 cm; and its decay with distance (Fig. 3.7).

    The decay's interval comes from the spread of the plots' own decays, as the pairs of one plot are not independent.
    """
    gas = series[(series["quantity"] == "flux") | ((series["quantity"] == "n2o") & (series["depth_cm"] > 0))]
    found = []
    for key, rows in gas.groupby([*GROUP, "plot"]):
        wide = rows.pivot(index="date", columns="depth_cm", values="value")
        by_depth = zip(wide.columns, wide.to_numpy().T, strict=True)
        found += [[*key, a, b, b - a, _correlation(x, y)] for (a, x), (b, y) in combinations(by_depth, 2)]
    place = ["top_cm", "bottom_cm", "distance_cm"]
    by_plot = pd.DataFrame(found, columns=[*GROUP, "plot", *place, "r"]).dropna(subset="r")
    decays = []
    for key, rows in by_plot.groupby(GROUP):
        pooled, *own = (
            decay_per_cm(part["distance_cm"].to_numpy(), part["r"].to_numpy())
            for _, part in [("", rows), *rows.groupby("plot")]
        )
        half = stdtrit(len(own) - 1, 0.975) * np.std(own, ddof=1) / np.sqrt(len(own)) if len(own) > 1 else np.nan
        decays.append([*key, pooled, np.maximum(pooled - half, 0), pooled + half, len(own)])
    return (
        _over_plots(by_plot, [*GROUP, *place], "r", "correlation", "se"),
        pd.DataFrame(decays, columns=[*GROUP, "decay_per_cm", "low_per_cm", "high_per_cm", "n_plots"]),
    )


def _total_kgn_ha(rows: pd.DataFrame, start: pd.Timestamp, end: pd.Timestamp) -> float:
    known, ends = hours(rows["date"].to_numpy()), hours(np.array([start, end], "datetime64[us]"))
    knots = np.unique(np.clip(known, *ends))
    return float(np.trapezoid(np.interp(knots, known, rows["flux_ugN_m2_h"]), knots)) * KG_HA_PER_UG_M2


def beside_chambers(at_10cm: pd.DataFrame, chambers: pd.DataFrame, seasons: Seasons) -> pd.DataFrame:
    """Each plot's totals from chambers and from 10 cm, over the days that both series cover (Fig. 3.8)."""
    found = []
    modelled = dict(by_season(at_10cm.dropna(subset="flux_ugN_m2_h"), "date", seasons))
    for season, measured in by_season(chambers, "date", seasons):
        for plot, own in modelled.get(season, at_10cm.iloc[:0]).groupby("plot"):
            seen = measured[measured["plot"] == plot]
            if len(seen):
                start, end = max(seen["date"].min(), own["date"].min()), min(seen["date"].max(), own["date"].max())
                if start < end:
                    found.append([season, plot, start, end, *(_total_kgn_ha(r, start, end) for r in (seen, own))])
    return pd.DataFrame(found, columns=["season", "plot", "start", "end", "chamber_kgN_ha", "modelled_kgN_ha"])


def chamber_agreement(totals: pd.DataFrame) -> pd.DataFrame:
    """r² and the ratio of sums, for each experiment and for each treatment that has three totals or more."""
    groups = [((name, "all treatments"), rows) for name, rows in totals.groupby("experiment")]
    groups += [(key, rows) for key, rows in totals.groupby(["experiment", "treatment"]) if len(rows) > 2]
    found = []
    for key, rows in groups:
        x, y = rows["chamber_kgN_ha"].to_numpy(), rows["modelled_kgN_ha"].to_numpy()
        found.append(
            [*key, len(x), fit_line(x, y).r2 if len(x) > 2 else np.nan, y.sum() / x.sum() if x.sum() else np.nan]
        )
    return pd.DataFrame(found, columns=["experiment", "treatment", "n_totals", "r2", "modelled_over_chamber"])
