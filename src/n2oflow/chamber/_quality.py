"""The rules that judge a closure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import listed, warn
from n2oflow._flags import flag, has, inherit, reject, union

_HIGH_START = 1.25  # times the ambient air
_STRONG_CURVATURE = 2  # times the linear flux
_OUTLIER_SD = 5
_OUTLIER_SHARE = 0.9  # of the line's residual sum of squares


def _outliers(used: pd.DataFrame, fluxes: pd.DataFrame, curves: pd.DataFrame) -> pd.Index:
    """The sample, in each closure that has one, that alone keeps four or more from lying on a line.

    Leaving out a sample lowers the residual sum of squares by e²/(1 − leverage). A smooth curve that explains the
    samples to within their noise, and is not too bent for kappa.max, clears them all.
    """
    series = used["series"]
    own, n = curves.iloc[series].set_axis(used.index), fluxes["n_samples"].to_numpy()[series]
    hours, mass = used["elapsed_min"] / 60, 1000 * used["n2o_mgN_m3"]
    residual = mass - own["linear_c0"] - own["linear"] * hours
    leverage = 1 / n + ((hours - hours.groupby(series).transform("mean")) / own["t_spread"]) ** 2
    gain = (residual**2 / (1 - leverage).where(leverage < 0.999)).fillna(0)
    squares = (residual**2).groupby(series).transform("sum")
    relative = fluxes["precision_pct"].to_numpy()[series] / 100
    noise = np.fmax(own["noise"], relative * mass.groupby(series).transform("median"))
    curve_squares = squares * (1 - own["r2_curve"]) / (1 - own["r2"])
    gentle = own["hmr_kappa"] < np.abs(fluxes["kappa_max_per_h"].to_numpy()[series])
    curved = gentle & (curve_squares < (n - 3) * (3 * noise) ** 2)
    found = (n > 3) & ~curved & (gain > _OUTLIER_SHARE * squares) & (gain > (_OUTLIER_SD * noise) ** 2)
    return used.index[found & (gain == gain.groupby(series).transform("max"))]


def _high_start(used: pd.DataFrame, closures: pd.DataFrame) -> pd.Series:
    """Against the day's ambient sample, or else the median start of the day's closures, or of all."""
    first = used.sort_values("elapsed_min", kind="stable").drop_duplicates("series").set_index("series")
    # A sample that is taken well after closing has a right to be high.
    first = first[(first["elapsed_min"] <= 2) | first["continuous"]]
    ppm = (1000 * first["n2o_mgN_m3"] / first["ugn_m3_per_ppm"]).reindex(closures.index)
    days = ppm.groupby(closures["date"].dt.normalize(), dropna=False)
    usual = closures["ambient_ppm"].fillna(days.transform("median").where(days.transform("count") >= 3))
    return ppm > _HIGH_START * usual.fillna(ppm.median() if ppm.count() >= 3 else np.nan)


def _warn_of_lost(fluxes: pd.DataFrame, n_times: pd.Series, empty: pd.Series) -> None:
    if empty.any():
        warn(f"Chamber closure {listed(fluxes['closure'][empty], 40)} has no usable samples.")
    if (pooled := (2 * n_times <= fluxes["n_samples"]) & (n_times > 1)).any():
        warn(
            f"Chamber closure {listed(fluxes['closure'][pooled])} has each elapsed_min more than once, "
            "and one line was fitted through all. If these are several closures, tell them apart by date or plot."
        )
    if fluxes["height_m"].isna().all():
        warn("The chambers have no size, so there are slopes (slope_ppm_min) but no fluxes.")


def judge(
    fluxes: pd.DataFrame,
    samples: pd.DataFrame,
    closures: pd.DataFrame,
    curves: pd.DataFrame,
    settings: Mapping[str, Any],
) -> None:
    """Flag `fluxes` and `samples` in place.

    r² measures a slope against the scatter, so a true flux near zero has a low r² however good the samples.
    A low r² therefore rejects only closures whose concentration really varied, and that no curve explains either.
    """
    used = samples[samples["accepted"]]
    flag(samples, "outlying_sample", samples.index.isin(_outliers(used, fluxes, curves)))
    marked = samples[(samples["flags"] != "") & ~has(samples["flags"], "dead_band")]
    marked = marked.drop_duplicates(["series", "flags"])
    flags = marked["flags"].str.replace("excluded", "sample_excluded").groupby(marked["series"]).agg(union)
    inherit(fluxes, flags.reindex(fluxes.index, fill_value=""))

    timed = samples[samples["has_ppm"]].groupby("series")["elapsed_min"]
    n_times = timed.nunique().reindex(fluxes.index, fill_value=0)
    reject(fluxes, "too_few_samples", n_times < 3)
    reject(fluxes, "no_chamber_size", fluxes["height_m"].isna())
    reject(fluxes, "no_air_data", (n_times >= 3) & curves["linear"].isna())
    flag(fluxes, "repeated_time", (n_times < fluxes["n_samples"]) & ~closures["continuous"])
    flag(fluxes, "linear_fallback", curves["fell_back"] & (n_times >= 3))
    flag(fluxes, "below_detection", fluxes["flux_ugN_m2_h"].abs() < fluxes["detection_limit_ugN_m2_h"])
    flag(fluxes, "high_first_sample", _high_start(used, closures))
    flag(fluxes, "co2_not_rising", fluxes.get("co2_slope_ppm_min", np.nan) <= 0)
    bent = fluxes["method"].isin(["hmr", "hutchinson_mosier"])
    ratio = fluxes["flux_ugN_m2_h"] / fluxes["flux_linear_ugN_m2_h"]
    flag(fluxes, "strong_curvature", bent & (ratio > _STRONG_CURVATURE))

    mass = used.groupby("series")["n2o_mgN_m3"]
    flat = (100 * mass.std() <= settings["flat_within_pct"] * mass.mean().abs()).reindex(fluxes.index, fill_value=False)
    # In an analyser's few minutes even a bad closure changes by little, so its own noise is the measure.
    flat &= ~closures["continuous"] | (1000 * mass.std().reindex(fluxes.index) <= _OUTLIER_SD * curves["noise"])
    best_r2 = fluxes[["r2", "r2_curve"]].max(axis=1).fillna(0)
    # Three parameters follow a few noisy samples too easily to say that a flat closure has a flux.
    low = (
        (n_times >= 3) & curves["linear"].notna() & (best_r2.where(~flat, fluxes["r2"].fillna(0)) < settings["min_r2"])
    )
    flag(fluxes, "near_zero", low & flat)
    doubts = {
        "low_r2": low & ~(flat & settings["keep_near_zero"]),
        "chamber_size_varies": closures["size_varies"].astype(bool),
        **{name: has(fluxes["flags"], name) for name in settings["reject"]},
    }
    for name, where in doubts.items():
        flag(fluxes, name, where)
        reject(fluxes, name, where & (closures["verdict"] != "keep"))
    reject(fluxes, "excluded", closures["verdict"] == "exclude")
    _warn_of_lost(fluxes, n_times, (n_times == 0) & (closures["verdict"] != "exclude"))
