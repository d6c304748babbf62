"""Joining a sheet of samples to the GC's vials."""

from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, counted, listed, rows_in
from n2oflow.common._findings import Finding, Rows, notice
from n2oflow.common._flags import has, rejected, unflagged, with_inherited_flags
from n2oflow.common._gases import GASES
from n2oflow.inputs._checking import Checking
from n2oflow.readers._rows import with_columns


def run_names(run: str) -> list[str]:
    """What a sheet may call a run, the most exact first. One named after its file needs no folder or extension."""
    path = PurePosixPath(run)
    names = [name.casefold() for name in (run, run.removesuffix(" 00:00:00"), path.name, path.stem, "")]
    return list(dict.fromkeys(names))


def current(vials: pd.DataFrame) -> pd.DataFrame:
    """The peaks without the earlier listings of a reprocessed run."""
    return vials[~has(vials["flags"], "reprocessed")] if "flags" in vials else vials


def leading_gas(vials: pd.DataFrame) -> str:
    """The gas by whose peaks a chamber's vials are found: N2O, or in a GC without it CO2 or else CH4."""
    measured = set(vials["gas"].unique())
    return next((name for name in GASES if name in measured), "N2O")


def _runs_of(samples: pd.DataFrame) -> pd.Series:
    return with_columns(samples, run="")["run"].str.casefold()


def _partners(samples: pd.DataFrame, gases: pd.Series, vials: pd.DataFrame) -> list[list[int]]:
    """For each sample, the rows of `vials` with its name and gas, and its run if it states one."""
    index = defaultdict(list)
    aliases = {run: run_names(run) for run in vials["run"].unique()}
    for row, (run, vial, gas) in enumerate(zip(vials["run"], vials["vial"], vials["gas"], strict=True)):
        for name in aliases[run]:
            index[name, vial.casefold(), gas].append(row)
    excluded = has(vials["flags"], "excluded").to_numpy()
    partners = []
    for run, vial, gas in zip(_runs_of(samples), samples["vial"], gases, strict=True):
        rows = index[run, vial.casefold(), gas] if vial else []
        # Excluding one of two injections settles which is meant.
        partners.append([row for row in rows if not excluded[row]] or rows)
    return partners


def _partners_by_order(samples: pd.DataFrame, vials: pd.DataFrame, setting: str) -> list[list[int]]:
    """The sheet's rows, paired one by one with the samples of their run. The counts must agree."""
    injected = vials[(vials["gas"] == leading_gas(vials)) & (vials["role"] == "sample")]
    run_number, _ = pd.factorize(injected["run"])
    injected = injected.iloc[np.lexsort((injected["injection"], run_number))]
    partners: dict[int, list[int]] = {}
    for run, rows in samples.groupby(_runs_of(samples), sort=False):
        fitting_runs = [name for name in vials["run"].unique() if run in run_names(name)]
        own = injected[injected["run"].isin(fitting_runs)]
        if len(own) != len(rows) and len(vials):
            raise InputError(
                f"{setting}: {len(rows)} rows from {rows['origin'].iloc[0]} on cannot be joined by order to "
                f"{len(own)} samples of the GC ({listed(own['vial'], 4)}). The sheet needs a row for each injection "
                "that is no standard and is not named in gc.checks, gc.air or gc.blanks."
            )
        partners |= {row: [peak] for row, peak in zip(rows.index, own.index, strict=False)}
    return [partners.get(row, []) for row in samples.index]


def _without_unmatched(samples: pd.DataFrame, n_partners: pd.Series, shared: pd.Series, setting: str) -> pd.DataFrame:
    """Reject the samples that have no vial or several, or the same vial as another."""
    for name, where, cause in [
        ("vial_missing", n_partners == 0, "is in no GC run"),
        ("vial_doubled", n_partners > 1, "was injected more than once. If names repeat, add a run column"),
        ("vial_doubled", shared, "is given for more than one sample"),
    ]:
        samples = rejected(samples, name, where)
        faulty = samples[where]
        if len(faulty):
            notice(
                "vial_unmatched",
                rows_in(faulty["origin"]),
                f"vial {listed(faulty['vial'], 40)} {cause}.",
                count=len(faulty),
                rows=Rows.of(setting.replace(".", "/"), faulty[["vial"]], name),
            )
    return samples


def join_vials(
    samples: pd.DataFrame,
    vials: pd.DataFrame | None,
    column: str,
    setting: str,
    gas_column: str | None = None,
    by_order: bool = False,
    row_column: str | None = None,
) -> pd.DataFrame:
    """Fill `column` from the GC wherever it is empty, and add the flags of each sample.

    Rows that name a standard are no samples, and are left out. A sample with no usable value is rejected.
    `row_column` names a column to add, with the label in `vials` of each sample's peak, or −1. With it, the peak
    is that of the `leading_gas`.
    """
    samples = unflagged(with_columns(samples, **{column: np.nan}))
    if row_column:
        samples[row_column] = -1
    if by_order:
        samples = with_columns(samples, vial="")
    if "vial" not in samples:
        return samples
    wanted = samples[column].isna() & ((samples["vial"] != "") | by_order)
    if vials is None:
        if wanted.all():
            raise InputError(f"{setting} names vials, but study.yaml has no gc section to give their concentrations.")
        return samples

    # `check` joins also if the GC's files could not be read.
    vials = with_columns(vials, conc_ppm=0.0, accepted=True, flags="")
    vials = current(vials).reset_index(names="label")
    gases = samples[gas_column] if gas_column else pd.Series(leading_gas(vials) if row_column else "N2O", samples.index)
    partners = _partners_by_order(samples, vials, setting) if by_order else _partners(samples, gases, vials)
    first = pd.Series([rows[0] if rows else -1 for rows in partners], samples.index)
    found = vials.reindex(first).set_axis(samples.index)
    if by_order:
        samples["vial"] = found["vial"].fillna("")

    standard = wanted & (found["standard"].fillna("") != "")
    wanted &= ~standard
    if standard.any():
        seen = f"{counted(standard.sum(), 'row')} of {setting} name a standard, and are no samples."
        notice("standards_on_sheet", rows_in(samples["origin"][standard]), seen, count=standard.sum())
    n_partners = pd.Series(map(len, partners), samples.index).where(wanted)
    shared = (n_partners == 1) & first.where(wanted).duplicated(keep=False)
    samples = _without_unmatched(samples, n_partners, shared, setting)

    joined = wanted & samples["accepted"]
    samples.loc[joined, column] = found["conc_ppm"][joined]
    if row_column:
        samples[row_column] = found["label"].where(joined, -1).astype(int)
    samples = with_inherited_flags(samples, found["flags"].where(joined, ""))
    samples = rejected(samples, "vial_rejected", joined & found["accepted"].eq(False))
    return samples[~standard].reset_index(drop=True)


def _vials_on_sheets(checking: Checking) -> set[str]:
    named: set[str] = set()
    for read in checking.tables.values():
        for table in read if isinstance(read, tuple) else [read]:
            if isinstance(table, pd.DataFrame) and "vial" in table:
                named.update(table["vial"].str.casefold())
    return named


def finish_check(checking: Checking, findings: list[Finding]) -> None:
    """Once every sheet has been read, name the vials that are on none."""
    vials = checking.tables.pop("gc", None)
    if vials is None:
        return
    if vials.empty:
        findings[:] = [finding for finding in findings if finding.kind != "vial_unmatched"]
    named = _vials_on_sheets(checking)
    samples = vials["vial"][vials["role"] == "sample"]
    unused = samples[~samples.str.casefold().isin(named)]
    if named and len(unused) and not checking.problems:
        notice("vial_on_no_sheet", "gc.exports", f"vial {listed(unused)} is on no sheet of samples.", count=len(unused))
