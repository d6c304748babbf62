"""From each closure's samples to its fluxes, and the choice between them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtr

from n2oflow.chamber._series import (
    HMR_LIMIT_FACTOR,
    METHODS,
    Columns,
    Model,
    all_models,
    by_length,
    kappa_max,
    line_only,
    picked,
)
from n2oflow.common._air import molar_density
from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._constants import STANDARD_PRESSURE_KPA, Z_95
from n2oflow.common._flags import has, rejected
from n2oflow.common._gases import CH4, CO2, N2O, Gas

DEFAULT_PRECISION_PCT = 1.5  # 5 ppb at ambient, as in gasfluxes' example
_STANDARD_TEMP_C = 15
# What spoils a sample or a reading for the other gases too.
_OF_EVERY_GAS = ["excluded", "dead_band", "before_closing", "after_opening", "analyser_invalid", "impossible_sample"]
_OF_EVERY_GAS += ["clock_set_back", "clock_stepped", "clock_stuck", "reading_frozen", "closure_cut", "after_window"]


def as_mass(samples: pd.DataFrame, gas: Gas = N2O) -> pd.DataFrame:
    """Give each sample ``n2o_mgN_m3`` by the ideal gas law, and reject those that cannot be used.

    An analyser's dry mole fraction is of the dry air only, which is 1 − w of the chamber's air at closing.

    Parameters
    ----------
    samples
        With ``n2o_ppm`` or ``n2o_mgN_m3``, ``air_temp_c``, ``pressure_kpa``, and w as ``h2o_mmol_mol``.
    """
    temp_c, pressure_kpa = samples["air_temp_c"], samples["pressure_kpa"]
    dry_share = 1 - samples["h2o_mmol_mol"].fillna(0) / 1000
    per_ppm = molar_density(temp_c, pressure_kpa) * gas.element_g_mol * dry_share
    in_standard_air = float(molar_density(_STANDARD_TEMP_C, STANDARD_PRESSURE_KPA) * gas.element_g_mol)
    mass = samples["n2o_mgN_m3"].fillna(samples["n2o_ppm"] * per_ppm / 1000)
    samples = samples.assign(
        n2o_mgN_m3=mass,
        dry_air_mol_m3=molar_density(temp_c, pressure_kpa) * dry_share,
        # Only noise is converted with this, so standard air will do where there is no other.
        ugn_m3_per_ppm=per_ppm.fillna(in_standard_air),
    )
    no_ppm = samples["n2o_ppm"].isna()
    samples = rejected(samples, "no_concentration", samples["accepted"] & no_ppm & mass.isna())
    samples = rejected(samples, "no_time", samples["elapsed_min"].isna())
    samples["has_concentration"] = samples["accepted"]
    return rejected(samples, "no_air_data", mass.isna() & ~no_ppm)


def closures_of(samples: pd.DataFrame) -> pd.DataFrame:
    """A row for each ``series``, for what is the same in all its samples."""
    return samples.drop_duplicates("series").set_index("series").sort_index()


def _fit(model: Model, samples: pd.DataFrame, values: pd.Series, count: int) -> Columns:
    """Fit `values` against hours since closing, for each of `count` closures. NaN is left out."""
    elapsed_h = samples["elapsed_min"].to_numpy() / 60
    return by_length(model, samples["series"].to_numpy(), elapsed_h, values.to_numpy(), count)


def _scatter(t: FloatArray, c: FloatArray) -> Columns:
    """Second differences remove a smooth rise, and have six times the variance of white noise."""
    sd = np.full(t.shape[1], np.nan)
    if len(t) >= 10:
        sd = np.diff(c, 2, axis=0).std(0) / 6**0.5
    return {"sd": sd, "lowest": c.min(0)}


def _noise(
    samples: pd.DataFrame, closures: pd.DataFrame, mass: pd.Series, stated_pct: float | None, gas: Gas
) -> pd.DataFrame:
    """Each closure's precision, where it comes from, and the standard deviation of a sample in µg N/m³."""
    scatter = _fit(_scatter, samples, mass, len(closures))
    level = np.fmax(scatter["lowest"], gas.least_ppm * closures["ugn_m3_per_ppm"])
    best_first = {
        "stated": pd.Series(stated_pct, closures.index, float),
        "gc": samples.groupby("series")["precision_pct"].mean(),
        "analyser": (100 * scatter["sd"] / level).where(closures["continuous"]),
        "assumed": pd.Series(DEFAULT_PRECISION_PCT, closures.index),
    }
    known = pd.DataFrame(best_first)
    known = known.where(known > 1e-6)  # replicates that agree exactly were rounded
    percent = known.bfill(axis=1).iloc[:, 0]
    source = known.notna().idxmax(axis=1)
    return pd.DataFrame({"pct": percent, "source": source, "sd": percent / 100 * level})


def precision_of(samples: pd.DataFrame, closures: pd.DataFrame, stated_pct: float | None, gas: Gas) -> pd.Series:
    """The standard deviation of each closure's samples, % of their value."""
    return _noise(samples, closures, 1000 * samples["n2o_mgN_m3"].where(samples["accepted"]), stated_pct, gas)["pct"]


def _from_arrival(fits: Columns, samples: pd.DataFrame, count: int) -> Columns:
    """The fits, with each curve's slope taken where it leaves the air that the chamber started with.

    Gas takes some seconds to reach an analyser, and a curve that is carried back past them is too steep. The start is
    the intercept of a line through the first ten readings of the dead band, and is kept within that band.
    """
    # A closure with a delay counts its time from the arrival already.
    is_early = has(samples["flags"], "dead_band", "before_closing") & ~has(samples["flags"], "flushing")
    early = samples[is_early].groupby("series").head(10)
    start = _fit(line_only, early, 1000 * early["n2o_mgN_m3"], count)["linear_c0"]
    moved = dict(fits)
    for name in ("hmr", "hutchinson_mosier"):
        kappa = fits[f"{name}_kappa"]
        with np.errstate(all="ignore"):
            # The slope at concentration C is s − κ (C − C₀), and at time t it is s e^(−κt).
            at_start = 1 - kappa * (start - fits[f"{name}_c0"]) / fits[name]
            at_first_fitted = np.exp(-kappa * fits["t_first"])
            share = np.nan_to_num(np.clip(at_start, at_first_fitted, 1), nan=1)
        for key in fits.keys() & {name, f"{name}_se"}:
            moved[key] = fits[key] * share
    return moved


def _least_slopes(
    fits: Columns, noise_sd: FloatArray, height_m: FloatArray, stated_ugN_m2_h: float | None
) -> tuple[FloatArray, FloatArray]:
    """The detection limit as a slope in µg N/m³/h: that of a line, and that which kappa.max takes.

    A line's is 1.96 standard errors of a least-squares slope, σ / √Σ(t − t̄)², with σ as `noise_sd` in µg N/m³.
    A stated limit serves for both.
    """
    with np.errstate(all="ignore"):
        if stated_ugN_m2_h:
            return stated_ugN_m2_h / height_m, stated_ugN_m2_h / height_m
        spread_h = np.where(fits["t_spread"] > 0, fits["t_spread"], np.nan)
        of_line = Z_95 * noise_sd / spread_h
    return of_line, HMR_LIMIT_FACTOR * of_line


def _choose(fits: Columns, asked: NDArray[np.str_], by_kappa: NDArray[np.str_], most: FloatArray) -> pd.DataFrame:
    """The method of each closure, and why. A method that has no estimate falls back on the line."""
    wanted = np.where(asked == "kappa_max", by_kappa, asked)
    method = np.where(np.isfinite(picked(fits, wanted)), wanted, "linear")
    selecting = asked == "kappa_max"
    under_three = np.isnan(fits["forced_linear"])
    under_four = np.isnan(fits["robust"])
    first_that_holds = {
        "no fit": np.isnan(fits["linear"]),
        "as asked": method == asked,
        "too few samples for another method": under_three | (under_four & (asked != "hutchinson_mosier")),
        "kappa is below kappa max": selecting & (method == "hmr"),
        "no rise": selecting & ~(most > 0),
        "kappa is above kappa max": selecting & np.isfinite(fits["hmr"]),
        "no change": fits["curve_type"] == 0,
    }
    otherwise = "the series does not level off smoothly"
    reason = np.select(list(first_that_holds.values()), list(first_that_holds), otherwise)
    return pd.DataFrame({"method": method, "reason": reason, "fell_back": ~selecting & (method != asked)})


def _p_of_slope(fits: Columns, method: str, n_samples: IntArray) -> FloatArray:
    with np.errstate(all="ignore"):
        t = np.abs(fits[method] / fits[f"{method}_se"])
        return 2 * stdtr(n_samples - 2, -t)


def _other_gases(samples: pd.DataFrame, closures: pd.DataFrame) -> Columns:
    """Linear fluxes of carbon, for the gases that were measured. A sample without N2O may still have these."""
    found = {}
    for gas, unit, per_ug in ((CO2, "mgC_m2_h", 1e-3), (CH4, "ugC_m2_h", 1.0)):
        ppm = samples[gas.ppm]
        if ppm.notna().any():
            usable = ~has(samples["rejected_by"], *_OF_EVERY_GAS)
            line = _fit(line_only, samples, ppm.where(usable), len(closures))
            per_ppm_h = closures["dry_air_mol_m3"] * closures["height_m"] * gas.element_g_mol * per_ug
            found[f"{gas.key}_flux_{unit}"] = line["linear"] * per_ppm_h
            found[f"{gas.key}_flux_se_{unit}"] = line["linear_se"] * per_ppm_h
            found[f"{gas.key}_slope_ppm_min"] = line["linear"] / 60
            found[f"{gas.key}_r2"] = line["r2"]
    return found


def chamber_fluxes(
    samples: pd.DataFrame,
    method: str,
    precision_pct: float | None,
    detection_limit_ugN_m2_h: float | None,
    gas: Gas = N2O,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The flux of each closure, F = (V/A) dC/dt at closing, by every method.

    Parameters
    ----------
    samples
        As `as_mass` gives them, with V/A as ``height_m``.
    method
        The one that gives ``flux_ugN_m2_h``, unless a closure has its own ``chosen_method``.
    precision_pct
        The standard deviation of repeated samples, % of their mean. With None, `_noise` finds it.
    detection_limit_ugN_m2_h
        With None, it follows from the precision.

    Returns
    -------
    fluxes
        A row for each ``series``, not yet judged.
    curves
        Its fits in µg N/m³ and hours, and its noise.
    """
    closures = closures_of(samples)
    count = len(closures)
    height_m = closures["height_m"].to_numpy()
    n_samples = np.bincount(samples["series"], samples["accepted"], count).astype(int)

    mass_ugN_m3 = 1000 * samples["n2o_mgN_m3"].where(samples["accepted"])
    whole_curves = _fit(all_models, samples, mass_ugN_m3, count)
    fits = _from_arrival(whole_curves, samples, count)
    in_ppm = _fit(line_only, samples, samples["n2o_ppm"].where(samples["has_concentration"]), count)

    noise = _noise(samples, closures, mass_ugN_m3, precision_pct, gas)
    least_slope, least_for_kappa = _least_slopes(fits, noise["sd"].to_numpy(), height_m, detection_limit_ugN_m2_h)
    by_kappa, most_kappa = kappa_max(fits, least_for_kappa, gas.may_fall)
    asked = closures["chosen_method"].replace("", method).to_numpy(str)
    choice = _choose(fits, asked, by_kappa, most_kappa)
    chosen = choice["method"].to_numpy(str)

    # A change is detectable at twice the mean absolute difference of replicates. Without any, that mean is 2σ/√π.
    from_noise_ppm = 4 / np.sqrt(np.pi) * noise["sd"] / closures["ugn_m3_per_ppm"]
    least_ppm = samples.groupby("series")["detectable_difference_ppm"].mean().fillna(from_noise_ppm)

    columns = {
        "closure": closures["closure"],
        "plot": closures["plot"],
        "date": closures["date"],
        "flux_ugN_m2_h": picked(fits, chosen) * height_m,
        "flux_se_ugN_m2_h": picked(fits, chosen, "_se") * height_m,
        "method": choice["method"],
        "method_reason": choice["reason"],
        "r2": np.where(np.isnan(fits["linear"]), in_ppm["r2"], fits["r2"]),
        "r2_curve": fits["r2_curve"],
        **{f"flux_{name}_ugN_m2_h": fits[name] * height_m for name in METHODS},
        "flux_kappa_max_ugN_m2_h": picked(fits, by_kappa) * height_m,
        **{f"flux_{name}_se_ugN_m2_h": fits[f"{name}_se"] * height_m for name in METHODS if f"{name}_se" in fits},
        "p_linear": _p_of_slope(fits, "linear", n_samples),
        "p_forced_linear": _p_of_slope(fits, "forced_linear", n_samples),
        "kappa_per_h": fits["hmr_kappa"],
        "kappa_max_per_h": most_kappa,
        "detection_limit_ugN_m2_h": least_slope * height_m,
        "precision_pct": noise["pct"],
        "precision_from": noise["source"],
        "curve_type": fits["curve_type"],
        "detectable_difference_ppm": least_ppm,
        "change_detectable": fits["least_change"] / closures["ugn_m3_per_ppm"] >= least_ppm,
        "slope_ppm_min": in_ppm["linear"] / 60,
        **_other_gases(samples, closures),
        "n_samples": n_samples,
        "height_m": height_m,
    }
    curves = pd.DataFrame(whole_curves).assign(
        noise=noise["sd"],
        ugn_m3_per_ppm=closures["ugn_m3_per_ppm"],
        fell_back=choice["fell_back"],
        flux_equation_1=fits["equation_1"] * height_m,
    )
    return pd.DataFrame(columns, pd.RangeIndex(count)), curves
