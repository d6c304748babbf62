"""From each closure's samples to its fluxes, and the choice between them."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import stdtr

from n2oflow._air import molar_density, ugn_m3_per_ppm
from n2oflow._arrays import FloatArray
from n2oflow._constants import STANDARD_PRESSURE_KPA, Z_95
from n2oflow._flags import has, reject, unflagged
from n2oflow.chamber._quality import judge
from n2oflow.chamber._series import (
    HMR_LIMIT_FACTOR,
    METHODS,
    Columns,
    all_models,
    by_length,
    kappa_max,
    line_only,
    picked,
)

DEFAULT_PRECISION_PCT = 1.5  # 5 ppb at ambient, as in gasfluxes' example
_LEAST_PPM = 0.3  # noise does not shrink below that at about ambient
_CARBON_G_MOL = 12.011
SAMPLE_COLUMNS = ["closure", "plot", "date", "elapsed_min", "vial", "n2o_ppm", "n2o_mgN_m3", "co2_ppm", "ch4_ppm"]
SAMPLE_COLUMNS += ["air_temp_c", "pressure_kpa", "accepted", "flags", "rejected_by", "series", "origin"]


def as_mass(samples: pd.DataFrame) -> pd.DataFrame:
    """Give each sample ``n2o_mgN_m3`` by the ideal gas law, and reject those that cannot be used.

    An analyser's dry mole fraction is of the dry air only, which is 1 − w of the chamber's air at closing.
    """
    dry_share = 1 - samples["h2o_mmol_mol"].fillna(0) / 1000
    per_ppm = ugn_m3_per_ppm(samples["air_temp_c"], samples["pressure_kpa"]) * dry_share
    samples = samples.assign(
        n2o_mgN_m3=samples["n2o_mgN_m3"].fillna(samples["n2o_ppm"] * per_ppm / 1000),
        dry_air_mol_m3=molar_density(samples["air_temp_c"], samples["pressure_kpa"]) * dry_share,
        # Only noise is converted with this, so standard air will do where there is no other.
        ugn_m3_per_ppm=per_ppm.fillna(float(ugn_m3_per_ppm(15, STANDARD_PRESSURE_KPA))),
    )
    reject(samples, "no_concentration", samples["accepted"] & samples[["n2o_ppm", "n2o_mgN_m3"]].isna().all(axis=1))
    reject(samples, "no_time", samples["elapsed_min"].isna())
    samples["has_ppm"] = samples["accepted"]
    reject(samples, "no_air_data", samples["n2o_mgN_m3"].isna() & samples["n2o_ppm"].notna())
    return samples


def _scatter(t: FloatArray, c: FloatArray) -> Columns:
    """Second differences remove a smooth rise, and have six times the variance of white noise."""
    bends = np.diff(c, 2, axis=0)
    return {"sd": bends.std(0) / 6**0.5 if len(t) >= 10 else np.full(t.shape[1], np.nan), "lowest": c.min(0)}


def _noise(samples: pd.DataFrame, closures: pd.DataFrame, own: Columns, stated_pct: float | None) -> pd.DataFrame:
    """Each closure's precision, where it comes from, and the standard deviation of a sample in µg N/m³."""
    level = np.fmax(own["lowest"], _LEAST_PPM * closures["ugn_m3_per_ppm"])
    sources = {
        "stated": pd.Series(stated_pct, closures.index, float),
        "gc": samples.groupby("series")["precision_pct"].mean(),
        "analyser": (100 * own["sd"] / level).where(closures["continuous"]),
        "assumed": pd.Series(DEFAULT_PRECISION_PCT, closures.index),
    }
    known = pd.DataFrame(sources)
    known = known.where(known > 1e-6)  # replicates that agree exactly were rounded
    percent = known.bfill(axis=1).iloc[:, 0]
    return pd.DataFrame({"pct": percent, "source": known.notna().idxmax(axis=1), "sd": percent / 100 * level})


def _from_arrival(fits: Columns, samples: pd.DataFrame, count: int) -> Columns:
    """The fits, with each curve's slope taken where it leaves the air that the chamber started with.

    Gas takes some seconds to reach an analyser, and a curve that is carried back past them is too steep. The start is
    the intercept of a line through the first ten readings of the dead band, and is kept within that band.
    """
    early = samples[has(samples["flags"], "dead_band")].groupby("series").head(10)
    hours, mass = early["elapsed_min"].to_numpy() / 60, 1000 * early["n2o_mgN_m3"].to_numpy()
    start = by_length(line_only, early["series"].to_numpy(), hours, mass, count)["linear_c0"]
    moved = dict(fits)
    for name in ("hmr", "hutchinson_mosier"):
        kappa = fits[f"{name}_kappa"]
        with np.errstate(all="ignore"):
            share = np.clip(1 - kappa * (start - fits[f"{name}_c0"]) / fits[name], np.exp(-kappa * fits["t_first"]), 1)
        moved |= {key: fits[key] * np.nan_to_num(share, nan=1) for key in (name, f"{name}_se") if key in fits}
    return moved


def _choose(fits: Columns, asked: NDArray[np.str_], by_kappa: NDArray[np.str_], most: FloatArray) -> pd.DataFrame:
    """The method of each closure, and why. A method that has no estimate falls back on the line."""
    wanted = np.where(asked == "kappa_max", by_kappa, asked)
    method = np.where(np.isfinite(picked(fits, wanted)), wanted, "linear")
    selecting, few = asked == "kappa_max", np.isnan(fits["robust"])
    cases = {
        "no fit": np.isnan(fits["linear"]),
        "as asked": method == asked,
        "too few samples for another method": np.isnan(fits["forced_linear"]) | (few & (asked != "hutchinson_mosier")),
        "kappa is below kappa max": selecting & (method == "hmr"),
        "no rise": selecting & ~(most > 0),
        "kappa is above kappa max": selecting & np.isfinite(fits["hmr"]),
        "no change": fits["curve_type"] == 0,
    }
    reason = np.select(list(cases.values()), list(cases), "the series does not level off smoothly")
    return pd.DataFrame({"method": method, "reason": reason, "fell_back": ~selecting & (method != asked)})


def _other_gases(samples: pd.DataFrame, closures: pd.DataFrame) -> dict[str, Any]:
    """Linear fluxes of carbon, for the gases that were measured. A sample without N2O may still have these."""
    usable = ~has(samples["rejected_by"], "excluded", "dead_band")
    hours, series = samples["elapsed_min"].where(usable).to_numpy() / 60, samples["series"].to_numpy()
    found = {}
    for gas, unit, scale in (("co2", "mgC_m2_h", 1e-3), ("ch4", "ugC_m2_h", 1.0)):
        if samples[f"{gas}_ppm"].notna().any():
            line = by_length(line_only, series, hours, samples[f"{gas}_ppm"].to_numpy(), len(closures))
            per_ppm_h = closures["dry_air_mol_m3"] * closures["height_m"] * _CARBON_G_MOL * scale
            found[f"{gas}_flux_{unit}"] = line["linear"] * per_ppm_h
            found[f"{gas}_flux_se_{unit}"] = line["linear_se"] * per_ppm_h
            found |= {f"{gas}_slope_ppm_min": line["linear"] / 60, f"{gas}_r2": line["r2"]}
    return found


def _with_own_columns(fluxes: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """The user's columns go after the date, under names that every file format takes."""
    at = 3
    for name in own.columns.drop("evidence", errors="ignore"):
        plain = _plain_name(name)
        while plain.casefold() in fluxes.columns.str.casefold() or plain in ("row", "time", "source"):
            plain = f"sheet_{plain}"
        fluxes.insert(at, plain, own[name])
        at += 1
    return fluxes


def _plain_name(name: str) -> str:
    """A name of lower-case letters, digits and underscores.

    >>> _plain_name("Soil moisture (%)"), _plain_name("2nd")
    ('soil_moisture', 'sheet_2nd')
    """
    plain = re.sub(r"[^a-z0-9]+", "_", name.casefold()).strip("_")[:60]
    return plain if plain[:1].isalpha() else f"sheet_{plain}".rstrip("_")


def chamber_fluxes(
    samples: pd.DataFrame, own_columns: pd.DataFrame, settings: Mapping[str, Any]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each ``series``, and a row with its curves in µg N/m³ and hours. Samples are flagged in place."""
    closures = samples.drop_duplicates("series").set_index("series").sort_index()
    series, hours, count = samples["series"].to_numpy(), samples["elapsed_min"].to_numpy() / 60, len(closures)
    mass = 1000 * samples["n2o_mgN_m3"].where(samples["accepted"]).to_numpy()
    whole_curves = by_length(all_models, series, hours, mass, count)
    fits = _from_arrival(whole_curves, samples, count)
    in_ppm = by_length(line_only, series, hours, samples["n2o_ppm"].where(samples["has_ppm"]).to_numpy(), count)
    noise = _noise(samples, closures, by_length(_scatter, series, hours, mass, count), settings["precision_pct"])
    height = closures["height_m"].to_numpy()
    with np.errstate(all="ignore"):
        limit = Z_95 * noise["sd"].to_numpy() / np.where(fits["t_spread"] > 0, fits["t_spread"], np.nan)
        kappa_limit = HMR_LIMIT_FACTOR * limit
        if settings["detection_limit_ugN_m2_h"]:
            limit = kappa_limit = settings["detection_limit_ugN_m2_h"] / height
        by_kappa, most = kappa_max(fits, kappa_limit)
        n = np.bincount(series, samples["accepted"], count).astype(int)
        p_values = {name: 2 * stdtr(n - 2, -np.abs(fits[name] / fits[f"{name}_se"])) for name in METHODS[:2]}
    asked = closures["chosen_method"].replace("", settings["method"]).to_numpy(str)
    choice = _choose(fits, asked, by_kappa, most)
    method = choice["method"].to_numpy(str)
    # Where the GC has no replicates of air: the mean absolute difference of two samples is 2σ/√π.
    least_ppm = samples.groupby("series")["detectable_difference_ppm"].mean()
    least_ppm = least_ppm.fillna(4 / np.sqrt(np.pi) * noise["sd"] / closures["ugn_m3_per_ppm"])
    columns = {
        **{name: closures[name] for name in ("closure", "plot", "date")},
        "flux_ugN_m2_h": picked(fits, method) * height,
        "flux_se_ugN_m2_h": picked(fits, method, "_se") * height,
        "method": choice["method"],
        "method_reason": choice["reason"],
        "r2": np.where(np.isnan(fits["linear"]), in_ppm["r2"], fits["r2"]),
        "r2_curve": fits["r2_curve"],
        **{f"flux_{name}_ugN_m2_h": fits[name] * height for name in METHODS},
        "flux_kappa_max_ugN_m2_h": picked(fits, by_kappa) * height,
        **{f"flux_{name}_se_ugN_m2_h": fits[f"{name}_se"] * height for name in METHODS if f"{name}_se" in fits},
        **{f"p_{name}": values for name, values in p_values.items()},
        "kappa_per_h": fits["hmr_kappa"],
        "kappa_max_per_h": most,
        "detection_limit_ugN_m2_h": limit * height,
        "precision_pct": noise["pct"],
        "precision_from": noise["source"],
        "curve_type": fits["curve_type"],
        "detectable_difference_ppm": least_ppm,
        "change_detectable": fits["least_change"] / closures["ugn_m3_per_ppm"] >= least_ppm,
        "slope_ppm_min": in_ppm["linear"] / 60,
        **_other_gases(samples, closures),
        "n_samples": n,
        "height_m": height,
    }
    fluxes = unflagged(pd.DataFrame(columns, pd.RangeIndex(count)))
    curves = pd.DataFrame(whole_curves | {"noise": noise["sd"], "fell_back": choice["fell_back"]})
    curves["flux_equation_1"] = fits["equation_1"] * height
    judge(fluxes, samples, closures, curves, settings)
    return _with_own_columns(fluxes.assign(series=fluxes.index), own_columns), curves
