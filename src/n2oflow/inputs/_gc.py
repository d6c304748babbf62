from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse, warn
from n2oflow._flags import flag, reject, unflagged
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._names import held_in, renamed
from n2oflow.inputs._overrides import exclude_injections
from n2oflow.inputs._vials import run_names
from n2oflow.readers._gc_exports import read_exports
from n2oflow.readers._peaks import GASES, SPELLINGS
from n2oflow.readers._schema import RUN, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats, with_columns

_STATED = {f"{gas.lower()}_ppm": gas for gas in GASES}
STANDARDS = Schema(
    "gc.standards",
    (
        Column("standard", "text"),
        *(Column(name, unit="ppm", valid=(0, 1e6)).optional for name in _STATED),
        RUN,
        Column("range", "text").optional,
    ),
    one_of=(tuple(_STATED),),
)
_COLUMNS = ["run", "injection", "vial", "export_name", "gas", "column", "role", "area", "export_ppm"]
_COLUMNS += ["standard", "standard_ppm", "range", "replicate_of", "accepted", "flags", "rejected_by", "origin"]


def gas_names(names: pd.Series) -> pd.Series:
    """Our spelling of each gas; an unknown one keeps its own."""
    return names.str.normalize("NFKC").str.casefold().map(SPELLINGS).fillna(names)


def _read_standards(study: Mapping[str, Any], table: Mapping[str, Any] | None) -> pd.DataFrame | None:
    if table is None:
        return None
    wide = with_columns(read_table(study, table, STANDARDS), run="", range="")
    wide = refuse_repeats(wide, ["standard", "run"])
    long = wide.melt(["standard", "run", "range"], [name for name in _STATED if name in wide], "gas", "standard_ppm")
    return long.assign(gas=long["gas"].map(_STATED)).dropna(subset="standard_ppm")


def _with_standards(peaks: pd.DataFrame, standards: pd.DataFrame, match: str) -> pd.DataFrame:
    calibrated = peaks["gas"].isin(standards["gas"])
    if not calibrated.any():
        raise InputError(f"gc: the exports have {listed(peaks['gas'])}, but the standards {listed(standards['gas'])}.")
    peaks = peaks[calibrated].reset_index(drop=True)
    names = list(standards["standard"].unique())
    peaks["standard"] = held_in(peaks["vial"], names, whole=match == "whole")
    if (peaks["standard"] == "").all():
        raise InputError(
            f"gc.exports: no vial is named after a standard ({listed(names)}). "
            f"The first vials are {listed(peaks['vial'], 5)}."
        )
    if unseen := set(names) - set(peaks["standard"]):
        warn(f"gc.standards: {listed(sorted(unseen))} is in no run.")
    aliases = {run: run_names(run) for run in peaks["run"].unique()}
    if unknown := set(standards["run"].str.casefold()).difference(*aliases.values()):
        warn(f"gc.standards: run {listed(sorted(unknown))} is not among the exports ({listed(aliases, 3)}).")
    stated = {(s.run.casefold(), s.standard, s.gas): (s.standard_ppm, s.range) for s in standards.itertuples()}
    found = [
        next((stated[own, name, gas] for own in aliases[run] if (own, name, gas) in stated), (np.nan, ""))
        for run, name, gas in zip(peaks["run"], peaks["standard"], peaks["gas"], strict=True)
    ]
    return peaks.assign(standard_ppm=[ppm for ppm, _ in found], range=[name for _, name in found])


def _self_described(peaks: pd.DataFrame) -> pd.DataFrame:
    """With no table of standards, those that the export states are used, or else its own concentrations."""
    known = peaks[["stated_ppm", "export_ppm"]].notna().any(axis=1) & peaks["gas"].isin(GASES)
    refuse(
        f"{run} has no concentrations of its own. Name the standards' table in gc.standards."
        for run, has in known.groupby(peaks["run"]).any().items()
        if not has
    )
    peaks = peaks[peaks["gas"].isin(peaks["gas"][known])].reset_index(drop=True)
    standard = peaks["vial"].where(peaks["stated_ppm"].notna().groupby([peaks["run"], peaks["vial"]]).transform("any"))
    return peaks.assign(standard=standard.fillna(""), standard_ppm=peaks["stated_ppm"], range="")


def _number_injections(peaks: pd.DataFrame, alternating: bool) -> None:
    """Of an injection that is listed again, as after reprocessing, the last listing counts."""
    keys = ["run", "gas", "vial", "identity"]
    earlier = (peaks["identity"] != "") & peaks.duplicated(keys, keep="last")
    reject(peaks, "reprocessed", earlier)
    for run, count in peaks[earlier].drop_duplicates(["run", "identity"])["run"].value_counts().items():
        warn(f"GC run {run} lists {count} injections more than once. The last listing of each is used.")
    # An injection keeps the place of its first listing, also if only a few were listed again.
    first = (peaks["identity"] == "") | ~peaks.duplicated(keys)
    place = first.groupby([peaks["run"], peaks["gas"]]).cumsum()
    peaks["injection"] = place.where(peaks["identity"] == "", place.groupby([peaks[k] for k in keys]).transform("min"))
    if alternating:
        position = pd.to_numeric(peaks["position"].str.extract(r"(\d+)$")[0]).fillna(peaks["injection"])
        peaks["column"] = np.where(peaks["gas"] != "N2O", "", np.where(position % 2 == 1, "odd", "even"))


def _assign_roles(peaks: pd.DataFrame, settings: Mapping[str, Any]) -> None:
    peaks["role"], peaks["replicate_of"] = "sample", ""
    for role, key in (("blank", "blanks"), ("air", "air"), ("check", "checks")):
        held = held_in(peaks["vial"], settings[key], numbered=True)
        if role != "blank" and (unseen := set(settings[key]) - set(held)):
            warn(f"gc.{key}: no vial is named after {listed(sorted(unseen))}.")
        own = (held != "") & ((peaks["standard"] == "") | (role == "check"))
        peaks.loc[own, "role"], peaks.loc[own, "replicate_of"] = role, held[own]
    is_standard = (peaks["standard"] != "") & (peaks["role"] == "sample")
    peaks.loc[is_standard, "role"] = "standard"
    peaks["replicate_of"] = peaks["standard"].where(peaks["standard"] != "", peaks["replicate_of"])


def read_gc_with_overrides(study: Mapping[str, Any], settings: Mapping[str, Any]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each injection and gas, and the overrides as applied. Gases that cannot be calibrated are left out."""
    peaks, standards = gather(
        lambda: read_exports(study, settings["exports"]),
        lambda: _read_standards(study, settings["standards"]),
    )
    refuse(f"{origin}: gas is empty. Expected a name such as N2O." for origin in peaks["origin"][peaks["gas"] == ""])
    names = renamed(peaks["vial"], settings["rename"])
    if settings["rename"] and names.equals(peaks["vial"]):
        raise InputError(f"gc.rename fits no vial. The last vials are {listed(peaks['vial'][::-1], 5)}.")
    peaks = peaks.assign(gas=gas_names(peaks["gas"]), export_name=peaks["vial"], vial=names)
    if standards is None:
        peaks = unflagged(_self_described(peaks))
    else:
        peaks = unflagged(_with_standards(peaks, standards, settings["standard_match"]))
    flag(peaks, "several_peaks", peaks["several"])
    _number_injections(peaks, settings["alternating_columns"])
    _assign_roles(peaks, settings)
    overrides = exclude_injections(study, settings["overrides"], peaks)
    if standards is not None:
        peaks["export_ppm"] = np.nan  # a run that lacks its standards must not fall back on these
    return peaks[_COLUMNS], overrides


def read_gc(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame:
    return read_gc_with_overrides(study, settings)[0]


def check(checking: Checking) -> None:
    if checking.read("gc", read_gc) is None:
        # The sheets are still read, against a GC that has no vials.
        checking.tables["gc"] = unflagged(pd.DataFrame(columns=_COLUMNS, dtype="str"))
