"""What a doubtful sample does to its closure's flux, and the flux without it."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from n2oflow.chamber._fluxes import closures_of
from n2oflow.chamber._telling import notice_closures
from n2oflow.common._flags import flagged, has
from n2oflow.common._gases import N2O, Gas

_MATTERS_SHARE = 0.15  # of the flux
_MATTERS_LIMITS = 2  # times the detection limit
_CHOOSING = ("kappa_max", "hmr")  # any other method is a fit to all the samples, and stays that

Fitter = Callable[[pd.DataFrame], tuple[pd.DataFrame, pd.DataFrame]]


def _without(samples: pd.DataFrame, doubts: pd.DataFrame, fit: Fitter) -> pd.DataFrame:
    """The fluxes of the doubted closures, each without its worst sample.

    HMR needs four samples. Three that begin at closing have the same curve as Hutchinson and Mosier's, and get it by
    the same rule.
    """
    own = samples[samples["series"].isin(doubts.index)].drop(doubts["row"])
    fluxes, curves = fit(own.assign(series=doubts.index.get_indexer(own["series"])))
    is_curved = curves["hutchinson_mosier_kappa"] < fluxes["kappa_max_per_h"]
    is_curved &= (fluxes["n_samples"] == 3) & (curves["t_first"] == 0)
    is_curved &= fluxes["method_reason"] != "as asked"
    fluxes["flux_ugN_m2_h"] = fluxes["flux_ugN_m2_h"].mask(is_curved, fluxes["flux_hutchinson_mosier_ugN_m2_h"])
    # That curve has no error of its own, so its distance from the line stands for a part of it.
    from_line = (fluxes["flux_ugN_m2_h"] - fluxes["flux_linear_ugN_m2_h"]).where(is_curved, 0)
    fluxes["flux_se_ugN_m2_h"] = np.hypot(fluxes["flux_se_ugN_m2_h"], from_line / 2)
    return fluxes.set_axis(doubts.index)


def _remedy(sample: pd.Series, gas: Gas) -> str:
    day = "" if pd.isna(sample["date"]) else f"{sample['date']:%Y-%m-%d}"
    heading, name = ("", "") if gas is N2O else ("gas,", f"{gas.name},")
    return (
        "Look at them in chamber/review.html. To leave a sample out, add a row to chamber.overrides, with the columns "
        f"closure,date,elapsed_min,{heading}action,reason: "
        f"{sample['closure']},{day},{sample['elapsed_min']:g},{name}exclude,..."
    )


def with_doubts_settled(
    samples: pd.DataFrame, fluxes: pd.DataFrame, doubts: pd.DataFrame, method: str, fit: Fitter, gas: Gas = N2O
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples and the fluxes. Where one sample is surely at fault, a curve is not allowed to bend through it.

    Each method's own column stays a fit to all the samples, as other programs give it.

    Parameters
    ----------
    doubts
        As `doubtful_samples` gives them.
    method
        The study's, which a closure's ``chosen_method`` overrules.
    fit
        `chamber_fluxes`, with the study's settings.
    """
    fluxes = fluxes.copy()
    fluxes.insert(fluxes.columns.get_loc("flux_kappa_max_ugN_m2_h") + 1, "flux_without_outlier_ugN_m2_h", np.nan)
    samples = samples.assign(in_doubt=False)
    closures = closures_of(samples)
    off_scale = samples["series"][has(samples["flags"], "off_scale", "odd_time")]
    doubts = doubts[~doubts.index.isin(off_scale)]
    if doubts.empty:
        return samples, fluxes
    if "spoilt_for_another" in samples:  # a vial that another gas surely shows to be off needs no further proof
        is_known = samples["spoilt_for_another"][doubts["row"]].to_numpy() & doubts["explains"]
        doubts = doubts.assign(is_certain=doubts["is_certain"] | is_known)
    refitted = _without(samples, doubts, fit)
    flux, other = fluxes["flux_ugN_m2_h"][doubts.index], refitted["flux_ugN_m2_h"]
    fluxes["flux_without_outlier_ugN_m2_h"] = other.where(doubts["explains"])

    in_the_field = doubts["precision_pct"] / fluxes["precision_pct"][doubts.index]
    limit = in_the_field * fluxes["detection_limit_ugN_m2_h"][doubts.index]
    # Where it is not certain which sample is at fault, the fit's own error says what it may cost.
    error = np.fmax((flux - other).abs(), 2 * fluxes["flux_se_ugN_m2_h"][doubts.index].mask(doubts["is_certain"]))
    matters = error > np.maximum(_MATTERS_SHARE * np.minimum(flux.abs(), other.abs()), _MATTERS_LIMITS * limit)
    asked = closures["chosen_method"].replace("", method)[doubts.index]
    is_mended = matters & doubts["is_certain"] & asked.isin(_CHOOSING) & (closures["verdict"][doubts.index] == "")
    is_mended &= (other > -limit) | gas.may_fall  # uptake of N2O is rarer than a second bad sample

    mended = doubts.index[is_mended]
    for name in ("flux_ugN_m2_h", "flux_se_ugN_m2_h"):
        fluxes.loc[mended, name] = refitted[name][is_mended]
    fluxes.loc[mended, ["method", "method_reason"]] = ["without_outlier", "one sample does not fit the others"]

    left_out = samples.index.isin(doubts["row"][is_mended])

    error = error[matters & ~is_mended & (closures["verdict"][doubts.index] == "")].sort_values(ascending=False)
    worst = samples.loc[doubts["row"][error.index]]
    if len(worst):
        first = error.index[0]
        notice_closures(
            "flux_in_doubt",
            worst,
            f"has samples that follow no line or curve. The first has a flux of {flux[first]:.4g} "
            f"µg {gas.element}/m²/h, or of {other[first]:.4g} without its sample at "
            f"{worst['elapsed_min'].iloc[0]:g} min.",
            _remedy(worst.iloc[0], gas),
        )
    samples = flagged(samples, "outlying_sample", samples.index.isin(doubts["row"][matters & doubts["explains"]]))
    samples = flagged(samples, "outlier_left_out", left_out)
    samples["in_doubt"] = samples["series"].isin(error.index)
    has_outlier = has(samples["flags"], "outlying_sample").groupby(samples["series"]).transform("any")
    return flagged(samples, "samples_scattered", samples["in_doubt"] & ~has_outlier), fluxes
