"""The rules that judge a closure."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from n2oflow.chamber._fluxes import closures_of
from n2oflow.common._days import day_of
from n2oflow.common._flags import flagged, has, rejected, unflagged, union, with_inherited_flags

_HIGH_START = 1.25  # times the ambient air
_START_WITHIN_MIN = 2  # a sample that is taken later has a right to be high
_STRONG_CURVATURE = 2  # times the linear flux
_NOT_OF_ALL_SAMPLES = ("without_outlier", "whole_rise", "between_bubbles")  # methods that r² says nothing of
_OUTLIER_SD = 5
_OUTLIER_SHARE = 0.9  # of the line's residual sum of squares


def with_outliers_flagged(samples: pd.DataFrame, fluxes: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Flag the sample, in each closure that has one, that alone keeps four or more from lying on a line.

    Leaving out a sample lowers the residual sum of squares by e²/(1 − leverage). A smooth curve that explains the
    samples to within their noise, and is not too bent for kappa.max, clears them all.

    Parameters
    ----------
    samples, fluxes, curves
        As `chamber_fluxes` takes and gives them.
    """
    used = samples[samples["accepted"]]
    series = used["series"]
    curve = curves.iloc[series].set_axis(used.index)
    flux = fluxes[["n_samples", "precision_pct", "kappa_max_per_h"]].iloc[series].set_axis(used.index)
    n = flux["n_samples"]

    def of_closure(values: pd.Series, statistic: str) -> pd.Series:
        return values.groupby(series).transform(statistic)

    elapsed_h = used["elapsed_min"] / 60
    mass = 1000 * used["n2o_mgN_m3"]
    residual = mass - curve["linear_c0"] - curve["linear"] * elapsed_h
    from_middle = (elapsed_h - of_closure(elapsed_h, "mean")) / curve["t_spread"]
    leverage = 1 / n + from_middle**2
    gain = residual**2 / (1 - leverage)
    gain = gain.where(leverage < 0.999).fillna(0)
    line_squares = of_closure(residual**2, "sum")

    noise = np.fmax(curve["noise"], flux["precision_pct"] / 100 * of_closure(mass, "median"))
    curve_squares = line_squares * (1 - curve["r2_curve"]) / (1 - curve["r2"])
    gentle = curve["hmr_kappa"] < flux["kappa_max_per_h"].abs()
    curved = gentle & (curve_squares < (n - 3) * (3 * noise) ** 2)

    stands_out = (gain > _OUTLIER_SHARE * line_squares) & (gain > (_OUTLIER_SD * noise) ** 2)
    is_worst = (gain == of_closure(gain, "max")) & ~has(used["flags"], "ebullition")
    outliers = used.index[(n > 3) & ~curved & stands_out & is_worst]
    return flagged(samples, "outlying_sample", samples.index.isin(outliers))


def _flags_of_samples(samples: pd.DataFrame, closures: pd.Index) -> pd.Series:
    marked = samples[(samples["flags"] != "") & ~has(samples["flags"], "dead_band", "after_window")]
    marked = marked.drop_duplicates(["series", "flags"])
    flags = marked["flags"].str.replace("excluded", "sample_excluded")
    return flags.groupby(marked["series"]).agg(union).reindex(closures, fill_value="")


def _high_start(used: pd.DataFrame, closures: pd.DataFrame) -> pd.Series:
    """Against the day's ambient sample, or else the median start of the day's closures, or of all."""
    needed = used[["series", "elapsed_min", "continuous", "n2o_mgN_m3", "ugn_m3_per_ppm"]]
    first = closures_of(needed.sort_values("elapsed_min", kind="stable"))
    first = first[(first["elapsed_min"] <= _START_WITHIN_MIN) | first["continuous"]]
    ppm = 1000 * first["n2o_mgN_m3"] / first["ugn_m3_per_ppm"]
    ppm = ppm.reindex(closures.index)
    days = ppm.groupby(day_of(closures["date"]), dropna=False)
    of_day = days.transform("median").where(days.transform("count") >= 3)
    of_all = ppm.median() if ppm.count() >= 3 else np.nan
    usual = closures["ambient_ppm"].fillna(of_day).fillna(of_all)
    return ppm > _HIGH_START * usual


def _is_flat(used: pd.DataFrame, closures: pd.DataFrame, noise_ugN_m3: pd.Series, within_pct: float) -> pd.Series:
    mass = used.groupby("series")["n2o_mgN_m3"]
    sd = mass.std().reindex(closures.index)
    mean = mass.mean().reindex(closures.index)
    flat = 100 * sd <= within_pct * mean.abs()
    # In an analyser's few minutes even a bad closure changes by little, so its own noise is the measure.
    within_noise = 1000 * sd <= _OUTLIER_SD * noise_ugN_m3
    return flat & (~closures["continuous"] | within_noise)


def judged(
    fluxes: pd.DataFrame,
    samples: pd.DataFrame,
    curves: pd.DataFrame,
    min_r2: float,
    flat_within_pct: float,
    keep_near_zero: bool,
    reject: Sequence[str],
    is_dark: bool = True,
) -> pd.DataFrame:
    """The fluxes with their flags.

    r² measures a slope against the scatter, so a true flux near zero has a low r² however good the samples.
    A low r² therefore rejects only closures whose concentration really varied, and that no curve explains either.

    Parameters
    ----------
    fluxes, samples, curves
        As `chamber_fluxes` takes and gives them.
    min_r2
        Below this, r² is low.
    flat_within_pct
        A closure is flat if its samples' standard deviation is within this % of their mean.
    keep_near_zero
        Whether flat closures with a low r² stay in use.
    reject
        Flags that reject a closure, and do not only mark it.
    is_dark
        Whether the chambers let in no light, so that CO2 must rise.
    """
    closures = closures_of(samples)
    used = samples[samples["accepted"]]
    times = samples[samples["has_concentration"]].groupby("series")["elapsed_min"]
    n_times = times.nunique().reindex(fluxes.index, fill_value=0)
    enough = n_times >= 3
    flux = fluxes["flux_ugN_m2_h"]

    fluxes = with_inherited_flags(unflagged(fluxes), _flags_of_samples(samples, fluxes.index))
    fluxes = rejected(fluxes, "no_n2o", has(closures["flags"], "no_n2o"))
    fluxes = rejected(fluxes, "too_few_samples", ~enough & fluxes["accepted"])
    fluxes = rejected(fluxes, "no_chamber_size", fluxes["height_m"].isna())
    fluxes = rejected(fluxes, "no_air_data", enough & curves["linear"].isna())
    fluxes = flagged(fluxes, "repeated_time", (n_times < fluxes["n_samples"]) & ~closures["continuous"])
    fluxes = flagged(fluxes, "linear_fallback", curves["fell_back"] & enough)
    fluxes = flagged(fluxes, "below_detection", flux.abs() < fluxes["detection_limit_ugN_m2_h"])
    fluxes = flagged(fluxes, "high_first_sample", _high_start(used, closures))
    fluxes = flagged(fluxes, "co2_not_rising", is_dark and fluxes.get("co2_slope_ppm_min", np.nan) <= 0)
    bent = fluxes["method"].isin(["hmr", "hutchinson_mosier"])
    fluxes = flagged(fluxes, "strong_curvature", bent & (flux / fluxes["flux_linear_ugN_m2_h"] > _STRONG_CURVATURE))

    flat = _is_flat(used, closures, curves["noise"], flat_within_pct)
    # Three parameters follow a few noisy samples too easily to say that a flat closure has a flux.
    best_r2 = fluxes[["r2", "r2_curve"]].max(axis=1)
    r2 = fluxes["r2"].where(flat, best_r2).fillna(0)
    low_r2 = enough & curves["linear"].notna() & (r2 < min_r2) & ~fluxes["method"].isin(_NOT_OF_ALL_SAMPLES)
    fluxes = flagged(fluxes, "near_zero", low_r2 & flat)

    # The user may keep a closure in spite of these.
    doubts = {
        "low_r2": low_r2 & ~(flat & keep_near_zero),
        "off_scale": has(fluxes["flags"], "off_scale"),
        "chamber_size_varies": closures["size_varies"].astype(bool),
        **{name: has(fluxes["flags"], name) for name in reject},
    }
    for name, where in doubts.items():
        fluxes = flagged(fluxes, name, where)
        fluxes = rejected(fluxes, name, where & (closures["verdict"] != "keep"))
    return rejected(fluxes, "excluded", closures["verdict"] == "exclude")
