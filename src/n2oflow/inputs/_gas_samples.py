"""The samples of CO2 and of CH4, each with its own vials' flags, window, overrides and ambient air.

Each gas stands in N2O's columns (``common/_gases.py``). ``sample`` numbers a sample alike for all gases.
"""

import numpy as np
import pandas as pd

from n2oflow.common._flags import has, lifted, rejected, unflagged, with_inherited_flags
from n2oflow.common._gases import CARBON_GASES, N2O, Gas
from n2oflow.inputs._vials import current, leading_gas
from n2oflow.readers._rows import with_columns

_UNMATCHED = ("vial_missing", "vial_doubled")
_OF_A_PEAK = ("precision_pct", "detectable_difference_ppm")


def with_more_from_gc(samples: pd.DataFrame, vials: pd.DataFrame) -> pd.DataFrame:
    """Give each sample its run's precision, and the CO2 and CH4 of the same injection, with their flags.

    ``peak`` is the label in `vials` of the peak that the sample was joined to.
    """
    peaks = with_columns(current(vials), conc_ppm=0.0, **dict.fromkeys(_OF_A_PEAK, np.nan))
    peaks["nth"] = peaks.groupby(["run", "gas", "vial"]).cumcount()
    own = peaks.reindex(samples["peak"]).set_axis(samples.index)
    samples = samples.assign(gc_run=own["run"].fillna(""), **{name: own[name] for name in _OF_A_PEAK})
    if leading_gas(vials) != N2O.name:
        joined = samples["peak"] >= 0
        samples.loc[joined, ["n2o_ppm", "accepted", "flags", "rejected_by"]] = [np.nan, True, "", ""]
    keys = ["run", "vial", "nth"]
    for gas in CARBON_GASES:
        other = with_columns(peaks[peaks["gas"] == gas.name], flags="")
        if len(other):
            found = own[keys].merge(other, how="left", validate="many_to_one").set_axis(samples.index)
            samples = with_columns(samples, **{gas.ppm: np.nan})
            found = found.where(samples[gas.ppm].isna(), axis=0)
            samples[gas.ppm] = samples[gas.ppm].fillna(found["conc_ppm"].where(found["accepted"].eq(True)))
            samples[[f"{gas.key}_{name}" for name in ("flags", *_OF_A_PEAK)]] = found[["flags", *_OF_A_PEAK]]
    return samples


def without_n2o(samples: pd.DataFrame) -> pd.Series:
    """The samples of files that have CO2 or CH4, and were never meant to have N2O."""
    has_n2o = samples["n2o_ppm"].notna() | samples["n2o_mgN_m3"].notna()
    if has_n2o.all():
        return ~has_n2o
    has_n2o |= has(samples["rejected_by"], "vial_rejected")
    has_carbon = (
        samples.filter([name for gas in CARBON_GASES for name in (gas.ppm, f"{gas.key}_flags")]).notna().any(axis=1)
    )
    files = [samples["file"], samples["continuous"]]
    return has_carbon.groupby(files).transform("any") & ~has_n2o.groupby(files).transform("any")


def in_place_of_n2o(rows: pd.DataFrame, gas: Gas) -> pd.DataFrame:
    """Samples, or ambient air, with this gas's values and its own peaks' flags. Its vials lose those of N2O."""
    from_gc = rows.reindex(columns=[f"{gas.key}_{name}" for name in ("flags", *_OF_A_PEAK)])
    flags, precision_pct, least_ppm = (values for _, values in from_gc.items())
    no_value = rows[gas.ppm].isna()
    rows = rows.assign(n2o_ppm=rows[gas.ppm], n2o_mgN_m3=np.nan, co2_ppm=np.nan, ch4_ppm=np.nan)
    rows = rows.assign(precision_pct=precision_pct.astype(float), detectable_difference_ppm=least_ppm.astype(float))
    by_hand = rows[~with_columns(rows, continuous=False)["continuous"]]
    if by_hand.empty:
        return rows
    own = unflagged(by_hand)
    for name in _UNMATCHED:
        own = rejected(own, name, has(by_hand["flags"], name) & no_value[own.index])
    own = with_inherited_flags(own, flags[own.index].astype("str").fillna(""))
    own = rejected(own, "vial_rejected", (flags.notna() & no_value)[own.index])
    rows.loc[own.index, ["accepted", "flags", "rejected_by"]] = own[["accepted", "flags", "rejected_by"]]
    return rows


def with_own_window(samples: pd.DataFrame, dead_band_s: float | None) -> pd.DataFrame:
    """With a gas's own dead band, which is for an analyser's readings only."""
    if dead_band_s is None:
        return samples
    is_early = samples["continuous"] & (60 * samples["elapsed_min"] < dead_band_s - 1e-6)
    samples = rejected(lifted(samples, "dead_band", samples["continuous"]), "dead_band", is_early)
    is_invalid = with_columns(samples, invalid=False)["invalid"].eq(True)
    return rejected(samples, "analyser_invalid", samples["accepted"] & is_invalid)


def with_end(samples: pd.DataFrame, end_s: float | None) -> pd.DataFrame:
    return samples if end_s is None else rejected(samples, "after_window", 60 * samples["elapsed_min"] > end_s + 1e-6)
