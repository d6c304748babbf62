import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse, warn
from n2oflow.inputs._checking import Checking
from n2oflow.readers import _agilent
from n2oflow.readers._schema import GAS, RUN, VIAL, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats, with_columns

GASES = {"N2O": "nitrous oxide", "SF6": "sulfur hexafluoride", "CO2": "carbon dioxide", "CH4": "methane"}
_SPELLINGS = {name.casefold(): gas for gas, long in GASES.items() for name in (gas, long)} | {
    "sulphur hexafluoride": "SF6",
    "n20": "N2O",
    "c02": "CO2",
}
_STATED = {f"{gas.lower()}_ppm": gas for gas in GASES}

EXPORTS = Schema(
    "gc.exports",
    (VIAL.needed, GAS.optional, Column("area", blank_ok=True), RUN),
    dialects=(_agilent.excel_report,),
)
STANDARDS = Schema(
    "gc.standards",
    (
        Column("standard", "text"),
        *(Column(name, unit="ppm", valid=(0, 1e6)).optional for name in _STATED),
        RUN,
    ),
    one_of=(tuple(_STATED),),
)


def gas_names(names: pd.Series) -> pd.Series:
    """Our spelling of each gas; an unknown one keeps its own."""
    return names.str.normalize("NFKC").str.casefold().map(_SPELLINGS).fillna(names)


def _read_standards(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    wide = refuse_repeats(with_columns(read_table(study, table, STANDARDS), run=""), ["standard", "run"])
    long = wide.melt(["standard", "run"], [name for name in _STATED if name in wide], "gas", "standard_ppm")
    return long.assign(gas=long["gas"].map(_STATED)).dropna(subset="standard_ppm")


def _standard_in(vials: pd.Series, standards: list[str], match: str) -> pd.Series:
    """The standard that each vial holds, or "". The longest name that fits is taken."""
    found = pd.Series("", vials.index)
    for name in sorted(standards, key=len):
        form = re.escape(name)
        # A short or numeric name would be found inside samples' names, so it must match whole.
        if match == "part" and len(name) > 2 and re.search(r"[^\W\d]", name):
            form = rf"(?:.*[\W_])?{form}(?:[\W_].*)?"
        fits = re.compile(form, re.IGNORECASE).fullmatch
        found[np.array([fits(vial) is not None for vial in vials], bool)] = name
    return found


def read_gc(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame:
    """A row for each injection and gas, with the stated concentration of those that are standards.

    Each file is one run unless it has a ``run`` column. Gases with no standards are left out.
    """
    areas, standards = gather(
        lambda: read_table(study, settings["exports"], EXPORTS),
        lambda: _read_standards(study, settings["standards"]),
    )
    areas = with_columns(areas, gas="N2O", run="")
    refuse(f"{origin}: gas is empty. Expected a name such as N2O." for origin in areas["origin"][areas["gas"] == ""])
    areas = areas.assign(gas=gas_names(areas["gas"]), run=areas["run"].where(areas["run"] != "", areas["file"]))
    calibrated = areas["gas"].isin(standards["gas"])
    if not calibrated.any():
        raise InputError(f"gc: the exports have {listed(areas['gas'])}, but the standards {listed(standards['gas'])}.")
    areas = areas[calibrated].reset_index(drop=True)
    names = list(standards["standard"].unique())
    areas["standard"] = _standard_in(areas["vial"], names, settings["standard_match"])
    if (areas["standard"] == "").all():
        raise InputError(
            f"gc.exports: no vial is named after a standard ({listed(names)}). "
            f"The first vials are {listed(areas['vial'], 5)}."
        )
    if unseen := set(names) - set(areas["standard"]):
        warn(f"gc.standards: {listed(sorted(unseen))} is in no run.")
    stated = standards.set_index(["run", "standard", "gas"])["standard_ppm"].to_dict()
    areas["standard_ppm"] = [
        stated.get((run, name, gas), stated.get(("", name, gas), np.nan))
        for run, name, gas in zip(areas["run"], areas["standard"], areas["gas"], strict=True)
    ]
    return areas[["run", "vial", "gas", "area", "standard", "standard_ppm", "origin"]]


def check(checking: Checking) -> None:
    if checking.read("gc", read_gc) is None:
        # The sheets are still read, against a GC that has no vials.
        checking.tables["gc"] = pd.DataFrame(columns=["run", "vial", "gas", "standard"], dtype="str")
