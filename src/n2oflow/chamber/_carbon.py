"""CO2 and CH4: what each takes over from the gases before it, and its rows in the results.

Each stands in N2O's columns (``common/_gases.py``), with its closures numbered anew from 0.
"""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from n2oflow.chamber._bubbles import bubbles_of, with_bubbles_flagged
from n2oflow.chamber._fluxes import as_mass, closures_of, precision_of
from n2oflow.chamber._one_gas import Fitted, fitted
from n2oflow.chamber._record import with_readings_judged
from n2oflow.chamber._series import METHODS
from n2oflow.chamber._starts import with_starts_judged, without_impossible_samples
from n2oflow.common._arrays import IntArray
from n2oflow.common._findings import Finding, Rows
from n2oflow.common._flags import flagged, has, rejected
from n2oflow.common._gases import GASES, Gas, named_for_carbon
from n2oflow.common._once import OnceForAllGases
from n2oflow.study._chamber import Chamber

_MOST_VIALS = 19  # more samples of a closure are a record
_OUTSIDE = ("before_closing", "after_opening")
# What one gas shows of a sample, and holds for all.
_OF_THE_SAMPLE = (*_OUTSIDE, "clock_stepped", "clock_stuck", "reading_frozen", "impossible_sample")
_OF_THE_CHAMBER = ("odd_height", "odd_time", "odd_temperature")
_OF_A_BAD_SAMPLE = ["sample_impossible", "outlier_left_out", "flux_in_doubt", "closure_scattered", "falls_from_above"]
_OF_A_BAD_SAMPLE += ["closure_short", "closure_empty"]
_OF_NO_GAS = ("no_chamber_size", "closure_incomplete", "closures_pooled", "analyser_status", "clock_stepped")
_ESTIMATES = [*METHODS, "kappa_max", "without_outlier", "of_bubbles"]
_FLUX_COLUMNS = [
    *("closure", "plot", "date", "gas", "flux_ugN_m2_h", "flux_se_ugN_m2_h", "method", "method_reason", "r2"),
    *("r2_curve", *(f"flux_{name}_ugN_m2_h" for name in _ESTIMATES)),
    *(f"flux_{name}_se_ugN_m2_h" for name in METHODS if name != "hutchinson_mosier"),
    *("p_linear", "kappa_per_h", "kappa_max_per_h", "detection_limit_ugN_m2_h", "precision_pct", "precision_from"),
    *("curve_type", "slope_ppm_min", "n_samples", "height_m", "accepted", "flags", "rejected_by", "series"),
]
_SAMPLE_COLUMNS = ["closure", "plot", "date", "gas", "elapsed_min", "vial", "conc_ppm", "accepted", "flags"]
_SAMPLE_COLUMNS += ["rejected_by", "series", "origin"]
# A sample is listed for these flags, or if it is rejected for more than its place in the closure.
_LISTED = ("outlying_sample", "ambient_time_zero")
_BY_ITS_PLACE = ("", "dead_band", "after_window", *_OUTSIDE)
_TYPES = dict.fromkeys(["closure", "plot", "gas", "vial", "method", "method_reason", "precision_from"], "str")
_TYPES |= dict.fromkeys(["flags", "rejected_by", "origin"], "str")
_TYPES |= {"date": "datetime64[us]", "accepted": "bool", "n_samples": "int", "series": "int"}


def _faults_found(read: pd.DataFrame, judged: pd.DataFrame) -> dict[str, pd.Series]:
    """For each flag, the ``sample`` numbers that one gas's own readings gave it, and no setting or override."""
    changed = (judged["flags"] != read["flags"]) & (judged["sample"] >= 0)
    numbers, before, after = judged["sample"][changed], read["flags"][changed], judged["flags"][changed]
    found = {name: numbers[has(after, name) & ~has(before, name)] for name in (*_OF_THE_SAMPLE, "outlier_left_out")}
    return {name: own for name, own in found.items() if len(own)}


def findings_of_gases() -> OnceForAllGases:
    return OnceForAllGases(lambda kind: "bad sample" if kind in _OF_A_BAD_SAMPLE else kind, _OF_NO_GAS)


def _with_faults_of_others(samples: pd.DataFrame, others: list[dict[str, pd.Series]]) -> pd.DataFrame:
    """Reject the samples that the gases before have shown to be untrue, or not of the closed chamber."""
    samples = samples.assign(spoilt_for_another=False)
    for name, numbers in (fault for faults in others for fault in faults.items()):
        is_faulty = samples["sample"].isin(numbers)
        if name == "outlier_left_out":
            samples["spoilt_for_another"] |= is_faulty
        else:
            is_judged = (samples["verdict"] == "keep") | (has(samples["flags"], "window_set") & (name in _OUTSIDE))
            samples = rejected(samples, name, is_faulty & ~is_judged)
    return samples


def _with_faults_of_chambers(samples: pd.DataFrame, of_n2o: pd.DataFrame) -> pd.DataFrame:
    """The flags of each closure's height, length and temperature. A chamber that the user keeps is kept for all."""
    closures = closures_of(of_n2o)
    for name in _OF_THE_CHAMBER:
        samples = flagged(samples, name, samples["series"].map(has(closures["flags"], name)))
    is_doubted = closures["verdict"] != "keep"
    off_scale = has(closures["flags"], "off_scale") & has(closures["flags"], "odd_height", "odd_time") & is_doubted
    samples = flagged(samples, "off_scale", samples["series"].map(off_scale))
    return samples.assign(size_varies=samples["size_varies"] & samples["series"].map(is_doubted))


def _with_record_judged(samples: pd.DataFrame, gas: Gas) -> pd.DataFrame:
    """The rules for a record look for a rise, so one that starts by falling is judged upside down.

    A step of CH4 is no late closing, and a closure that has one is left whole.
    """
    used = samples["n2o_ppm"].where(samples["accepted"])
    place = used.notna().groupby(samples["series"]).cumsum() / used.groupby(samples["series"]).transform("count")
    early, middle = (used.where(place.between(*part)).groupby(samples["series"]) for part in ((0, 0.15), (0.35, 0.5)))
    last = used.where(place > 0.85).groupby(samples["series"]).transform("median")
    start = early.transform("median")
    # Of the changes to the middle and to the end, the larger tells the direction.
    to_middle, to_end = middle.transform("median") - start, last - start
    falls = to_middle.where(to_middle.abs() > to_end.abs(), to_end) < 0
    # A record that falls to the air from that of the chamber before is no uptake.
    falls &= start < gas.near_air[1] * gas.ambient_ppm
    upright = samples["n2o_ppm"].mask(falls, 2 * start - samples["n2o_ppm"]).mask(has(samples["flags"], "ebullition"))
    return with_readings_judged(samples.assign(n2o_ppm=upright)).assign(n2o_ppm=samples["n2o_ppm"])


def _fitted(samples: pd.DataFrame, gas: Gas, settings: Chamber) -> Fitted:
    samples = as_mass(samples, gas)
    closures = closures_of(samples)
    bubbles = None
    if gas.may_bubble:
        precision_pct = precision_of(samples, closures, settings.precision_pct, gas)
        bubbles = bubbles_of(samples, precision_pct, settings.ambient_ppm)
        samples = with_bubbles_flagged(samples, bubbles)
    rough = samples["series"][~samples["is_smooth"].eq(True)] if "is_smooth" in samples else samples["series"]
    if rough.value_counts().max() > _MOST_VIALS:
        samples = _with_record_judged(samples, gas)
    if settings.ambient_ppm > 0:
        samples = without_impossible_samples(samples, closures, settings.ambient_ppm)
        samples = with_starts_judged(samples, closures, settings.ambient_ppm, gas)
    return fitted(samples, gas, settings, bubbles)


def _reworded(finding: Finding, gas: Gas, series: IntArray, done: list[Fitted]) -> Finding:
    """With the closures' own numbers. Where the gas has no flux at all, no number of it can be wrong."""
    keys = tuple((gas.name, str(series[int(key[0])])) for rows in finding.rows for key in rows.keys)
    rows = (Rows("chamber/gas_fluxes", "", ("gas", "series"), keys),) if keys else ()
    is_a_side_gas = not all(has(done[0].samples["rejected_by"], "no_n2o"))
    is_harmless = is_a_side_gas and not done[-1].fluxes["accepted"].any() and finding.kind != "start_not_ambient"
    remedy = finding.advice.replace("chamber/samples.csv", "chamber/gas_samples.csv")
    remedy = remedy.replace("chamber/review.html", "chamber/gas_review.html")
    return replace(finding, rows=rows, remedy=remedy, severity="note" if is_harmless else finding.severity)


def _table(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    table = pd.concat(parts or [pd.DataFrame()], ignore_index=True).reindex(columns=columns)
    return named_for_carbon(table.astype({name: _TYPES.get(name, "float") for name in columns}))


def carbon_fluxes(
    settings: Chamber, of_gases: dict[str, pd.DataFrame], read: pd.DataFrame, n2o: Fitted, findings: OnceForAllGases
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The fluxes of CO2 and CH4, their samples that something is said of, and the curves of each flux.

    Parameters
    ----------
    of_gases
        By the gas's name, the samples of the closures that have it.
    read, n2o
        The samples of N2O as they were read, and all that was found of them.
    findings
        Those of N2O, which these join.
    """
    others = [_faults_found(read, n2o.samples)] if of_gases else []
    done = [n2o]
    fluxes, listed, curves = [], [], []
    for gas in (GASES[name] for name in of_gases):
        samples = _with_faults_of_others(of_gases[gas.name], others)
        samples = _with_faults_of_chambers(samples, n2o.samples)
        numbers, series = pd.factorize(samples["series"].to_numpy(), sort=True)
        co2_slope = n2o.fluxes.get("co2_slope_ppm_min", pd.Series(np.nan, n2o.fluxes.index))
        not_rising = samples["series"].map(co2_slope <= 0) & settings.co2.dark
        samples = flagged(samples, "co2_not_rising", not_rising).assign(series=numbers)
        with findings.of(gas.name, partial(_reworded, gas=gas, series=series, done=done)):
            done.append(_fitted(samples, gas, settings.for_gas(gas)))
        own = done[-1]
        others.append(_faults_found(samples, own.samples))
        fluxes.append(own.fluxes.assign(gas=gas.name, series=series))
        curves.append(own.curves.assign(gas=gas.name, series=series))
        said = own.samples[has(own.samples["flags"], *_LISTED) | ~own.samples["rejected_by"].isin(_BY_ITS_PLACE)]
        listed.append(said.assign(gas=gas.name, conc_ppm=said["n2o_ppm"], series=series[said["series"]]))
    return (
        _table(fluxes, _FLUX_COLUMNS),
        _table(listed, _SAMPLE_COLUMNS),
        pd.concat(curves or [n2o.curves[:0]], ignore_index=True),
    )
