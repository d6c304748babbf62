"""From the GC's exports and standards to a row for each injection and gas, with its role."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._errors import InputError, gather, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, rejected, unflagged
from n2oflow.common._names import key_of
from n2oflow.gc._stage import Injections, gc_stage
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._names import held_in, renamed
from n2oflow.inputs._overrides import exclude_injections, read_gc_overrides
from n2oflow.inputs._vials import run_names
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._gc_exports import read_exports
from n2oflow.readers._peaks import GASES, SPELLINGS
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._gc import Gc
from n2oflow.study._table import Table

_STATED = {f"{gas.lower()}_ppm": gas for gas in GASES}
STANDARDS = Schema(
    "gc.standards",
    required("standard") + optional(*_STATED, "run", "range", where="enriched"),
    one_of=(tuple(_STATED),),
)
# Standards whose areas are in their own table, and not among the exports. They need no names.
WITH_AREAS = Schema("gc.standards", required("area", "n2o_ppm", where="enriched") + optional("standard", "run"))
_COLUMNS = ["run", "injection", "vial", "export_name", "gas", "column", "role", "area", "export_ppm"]
_COLUMNS += ["standard", "standard_ppm", "range", "replicate_of", "accepted", "flags", "rejected_by", "origin"]


def gas_names(names: pd.Series) -> pd.Series:
    """Our spelling of each gas; an unknown one keeps its own."""
    folded = names.str.normalize("NFKC").str.casefold()
    return folded.map(SPELLINGS).fillna(names)


def _have_areas(standards: Table) -> bool:
    return "area" in map(key_of, standards.columns)


def _read_own_areas(study: StudyFolder, table: Table) -> pd.DataFrame:
    rows = with_columns(read_table(study, table, WITH_AREAS), run="")
    return rows.assign(standard=rows["n2o_ppm"].map("standard {:g} ppm".format))


def _with_own_areas(peaks: pd.DataFrame, standards: pd.DataFrame) -> pd.DataFrame:
    """Put the standards' injections before the samples of their run, or of every run if they name none."""
    added = []
    for run in peaks["run"].unique():
        own = standards[standards["run"].str.casefold().isin(run_names(run))]
        added.append(own[["area", "origin"]].assign(vial=own["standard"], run=run, gas="N2O", several=False))
    peaks = pd.concat([*added, peaks], ignore_index=True)
    return peaks.fillna(dict.fromkeys(["position", "column", "identity"], ""))


def _read_standards(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    if table is None:
        return None
    if _have_areas(table):
        wide = _read_own_areas(study, table).drop_duplicates(["standard", "run"]).assign(range="")
    else:
        wide = with_columns(read_table(study, table, STANDARDS), run="", range="")
        wide = refuse_repeats(wide, ["standard", "run"])
    gases = [name for name in _STATED if name in wide]
    long = wide.melt(["standard", "run", "range"], gases, "gas", "standard_ppm")
    long["gas"] = long["gas"].map(_STATED)
    return long.dropna(subset="standard_ppm")


def _with_stated_ppm(peaks: pd.DataFrame, standards: pd.DataFrame) -> pd.DataFrame:
    """A row of `standards` that names the peak's run wins over one that names none."""
    aliases = {run: run_names(run) for run in peaks["run"].unique()}
    standards = standards.assign(run=standards["run"].str.removesuffix(" 00:00:00"))
    named_runs = set(standards["run"].str.casefold())
    unknown = named_runs.difference(*aliases.values())
    if unknown:
        notice(
            "standards_of_no_run",
            "gc.standards",
            f"run {listed(sorted(unknown))} is not among the exports ({listed(aliases, 3)}).",
            count=len(unknown),
        )
    stated = {(row.run.casefold(), row.standard, row.gas): row for row in standards.itertuples()}
    ppm, ranges = [], []
    for run, standard, gas in zip(peaks["run"], peaks["standard"], peaks["gas"], strict=True):
        rows = [stated[name, standard, gas] for name in aliases[run] if (name, standard, gas) in stated]
        ppm.append(rows[0].standard_ppm if rows else np.nan)
        ranges.append(rows[0].range if rows else "")
    return peaks.assign(standard_ppm=ppm, range=ranges)


def _only(peaks: pd.DataFrame, calibrated: pd.Series) -> pd.DataFrame:
    others = peaks["gas"][~calibrated]
    if len(others):
        seen = f"{len(others)} peaks of {listed(others)} have no standards, and are not used."
        notice("gas_not_calibrated", "gc.exports", seen, count=len(others))
    return peaks[calibrated].reset_index(drop=True)


def _refuse_standards_apart(peaks: pd.DataFrame) -> None:
    """A run that lacks its standards is only rejected. If every run with samples does, nothing can come of them."""
    runs = peaks["run"][peaks["standard"] == ""]
    calibrated = peaks["run"][peaks["standard_ppm"].notna()]
    if len(runs) and not runs.isin(calibrated).any():
        elsewhere = f" The standards are in {listed(calibrated, 4)}." if len(calibrated) else ""
        raise InputError(
            f"gc.exports: no run with samples ({listed(runs, 4)}) has a standard with a stated value.{elsewhere} "
            "Each run needs its own: give the standards the same run as their samples."
        )


def _with_standards(peaks: pd.DataFrame, standards: pd.DataFrame, match: str) -> pd.DataFrame:
    calibrated = peaks["gas"].isin(standards["gas"])
    if not calibrated.any():
        raise InputError(f"gc: the exports have {listed(peaks['gas'])}, but the standards {listed(standards['gas'])}.")
    peaks = _only(peaks, calibrated)
    names = list(standards["standard"].unique())
    peaks["standard"] = held_in(peaks["vial"], names, whole=match == "whole")
    if (peaks["standard"] == "").all():
        raise InputError(
            f"gc.exports: no vial is named after a standard ({listed(names)}). "
            f"The first vials are {listed(peaks['vial'], 5)}."
        )
    unseen = set(names) - set(peaks["standard"])
    if unseen:
        notice("standard_unused", "gc.standards", f"{listed(sorted(unseen))} is in no run.", count=len(unseen))
    # A run that lacks its standards must not fall back on the export's own concentrations.
    peaks = _with_stated_ppm(peaks, standards).assign(export_ppm=np.nan)
    _refuse_standards_apart(peaks)
    return peaks


def _self_described(peaks: pd.DataFrame) -> pd.DataFrame:
    """With no table of standards, those that the export states are used, or else its own concentrations."""
    has_ppm = peaks["stated_ppm"].notna() | peaks["export_ppm"].notna()
    known = has_ppm & peaks["gas"].isin(GASES)
    known_by_run = known.groupby(peaks["run"]).any()
    refuse(
        f"{run} has no concentrations of its own. Name the standards' table in gc.standards."
        for run in known_by_run.index[~known_by_run]
    )
    gases = peaks["gas"][known]
    peaks = _only(peaks, peaks["gas"].isin(gases))
    is_standard = peaks.groupby(["run", "vial"])["stated_ppm"].transform("count") > 0
    return peaks.assign(standard=peaks["vial"].where(is_standard, ""), standard_ppm=peaks["stated_ppm"], range="")


def _numbered(peaks: pd.DataFrame) -> pd.DataFrame:
    """Add ``injection``. Of one that is listed again, as after reprocessing, the last listing counts."""
    keys = ["run", "gas", "vial", "identity"]
    identified = peaks["identity"] != ""
    earlier = identified & peaks.duplicated(keys, keep="last")
    listed_again = peaks[earlier].drop_duplicates(["run", "identity"])
    for run, count in listed_again["run"].value_counts().items():
        notice(
            "injections_reprocessed",
            f"GC run {run}",
            f"it lists {count} injections more than once. The last listing of each is used.",
            count=count,
        )
    # An injection keeps the place of its first listing, also if only a few were listed again.
    is_first = ~identified | ~peaks.duplicated(keys)
    place = is_first.groupby([peaks["run"], peaks["gas"]]).cumsum()
    first_place = place.groupby([peaks[key] for key in keys]).transform("min")
    return rejected(peaks, "reprocessed", earlier).assign(injection=first_place.where(identified, place))


def _alternating_columns(peaks: pd.DataFrame) -> ArrayLike:
    """N2O goes through one column from odd positions of the tray, and through another from even ones."""
    digits = peaks["position"].str.extract(r"(\d+)$", expand=False)
    position = pd.to_numeric(digits).fillna(peaks["injection"])
    side = np.where(position % 2 == 1, "odd", "even")
    return np.where(peaks["gas"] == "N2O", side, "")


def _with_roles(peaks: pd.DataFrame, settings: Gc) -> pd.DataFrame:
    """Add ``role``, and ``replicate_of`` for vials that hold the same gas. A standard may serve as a check."""
    is_standard = peaks["standard"] != ""
    role = pd.Series("sample", peaks.index).mask(is_standard, "standard")
    replicate_of = pd.Series("", peaks.index)
    for name, key, vials in (
        ("blank", "blanks", settings.blanks),
        ("air", "air", settings.air),
        ("check", "checks", settings.checks),
    ):
        held = held_in(peaks["vial"], vials, numbered=True)
        unseen = set(vials) - set(held)
        if unseen and name != "blank":
            notice("role_unused", f"gc.{key}", f"no vial is named after {listed(sorted(unseen))}.", count=len(unseen))
        own = (held != "") & (~is_standard | (name == "check"))
        role[own] = name
        replicate_of[own] = held[own]
    return peaks.assign(role=role, replicate_of=peaks["standard"].where(is_standard, replicate_of))


def read_peaks(study: StudyFolder, settings: Gc) -> pd.DataFrame:
    """A row for each injection and gas, before any override. Gases that cannot be calibrated are left out."""
    peaks, standards = gather(
        lambda: read_exports(study, settings.exports),
        lambda: _read_standards(study, settings.standards),
    )
    if settings.standards and _have_areas(settings.standards):
        peaks = _with_own_areas(peaks, _read_own_areas(study, settings.standards))
    no_gas = peaks[peaks["gas"] == ""]
    refuse(f"{origin}: gas is empty. Expected a name such as N2O." for origin in no_gas["origin"])
    names = renamed(peaks["vial"], settings.rename)
    if settings.rename and names.equals(peaks["vial"]):
        raise InputError(f"gc.rename fits no vial. The last vials are {listed(peaks['vial'][::-1], 5)}.")
    peaks = peaks.assign(gas=gas_names(peaks["gas"]), export_name=peaks["vial"], vial=names)
    peaks = _self_described(peaks) if standards is None else _with_standards(peaks, standards, settings.standard_match)
    peaks = flagged(unflagged(peaks), "several_peaks", peaks["several"])
    peaks = _numbered(peaks)
    if settings.alternating_columns:
        peaks["column"] = _alternating_columns(peaks)
    return _with_roles(peaks, settings)


def injections_of(peaks: pd.DataFrame, overrides: pd.DataFrame) -> Injections:
    peaks, overrides = exclude_injections(overrides, peaks)
    return Injections(peaks[_COLUMNS], overrides)


def read_gc(study: StudyFolder, settings: Gc) -> Injections:
    return injections_of(read_peaks(study, settings), read_gc_overrides(study, settings.overrides))


def check(checking: Checking) -> None:
    settings = checking.settings.gc
    injections = checking.read("gc", read_gc, settings)
    if settings and injections:
        # What the sheets' vials hold says whether the standards are right.
        checking.tables["gc"] = gc_stage(settings, injections).vials
    else:  # the sheets are still read, against a GC that has no vials
        checking.tables["gc"] = unflagged(pd.DataFrame(columns=_COLUMNS, dtype="str"))
