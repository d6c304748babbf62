"""Joining a sheet of samples to the GC's vials."""

from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow._flags import has, inherit, reject, unflagged
from n2oflow.inputs._checking import Checking


def run_names(run: str) -> list[str]:
    """What a sheet may call a run, the most exact first. One named after its file needs no folder or extension."""
    return list(dict.fromkeys(name.casefold() for name in (run, PurePosixPath(run).name, PurePosixPath(run).stem, "")))


def current(vials: pd.DataFrame) -> pd.DataFrame:
    """The peaks without the earlier listings of a reprocessed run."""
    return vials[~has(vials["flags"], "reprocessed")] if "flags" in vials else vials


def _partners(samples: pd.DataFrame, gases: pd.Series, vials: pd.DataFrame) -> list[list[int]]:
    """For each sample, the rows of `vials` with its name and gas, and its run if it states one."""
    index = defaultdict(list)
    aliases = {run: run_names(run) for run in vials["run"].unique()}
    for i, (run, vial, gas) in enumerate(zip(vials["run"], vials["vial"], vials["gas"], strict=True)):
        for name in aliases[run]:
            index[name, vial.casefold(), gas].append(i)
    excluded = set(np.flatnonzero(has(vials["flags"], "excluded")))
    runs = samples.get("run", [""] * len(samples))
    found = [
        index[run.casefold(), vial.casefold(), gas] if vial else []
        for run, vial, gas in zip(runs, samples["vial"], gases, strict=True)
    ]
    # Excluding one of two injections settles which is meant.
    return [[i for i in rows if i not in excluded] or rows for rows in found]


def _partners_by_order(samples: pd.DataFrame, vials: pd.DataFrame, setting: str) -> list[list[int]]:
    """The sheet's rows, paired one by one with the N2O samples of their run. The counts must agree."""
    injected = vials[(vials["gas"] == "N2O") & (vials["role"] == "sample")]
    injected = injected.iloc[np.lexsort((injected["injection"], pd.factorize(injected["run"])[0]))]
    runs = samples.get("run", pd.Series("", samples.index)).str.casefold()
    partners: dict[int, list[int]] = {}
    for run, rows in samples.groupby(runs, sort=False):
        own = injected[injected["run"].isin([name for name in vials["run"].unique() if run in run_names(name)])]
        if len(own) != len(rows) and len(vials):
            raise InputError(
                f"{setting}: {len(rows)} rows from {rows['origin'].iloc[0]} on cannot be joined by order to "
                f"{len(own)} samples of the GC ({listed(own['vial'], 4)}). The sheet needs a row for each injection "
                "that is no standard and is not named in gc.checks, gc.air or gc.blanks."
            )
        partners |= {row: [i] for row, i in zip(rows.index, own.index, strict=False)}
    return [partners.get(row, []) for row in samples.index]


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
    `row_column` names a column to add, with the label in `vials` of each sample's peak, or −1.
    """
    samples = unflagged(samples if column in samples else samples.assign(**{column: np.nan}))
    if row_column:
        samples[row_column] = -1
    if by_order and "vial" not in samples:
        samples["vial"] = ""
    if "vial" not in samples:
        return samples
    wanted = samples[column].isna() & ((samples["vial"] != "") | by_order)
    if vials is None:
        if wanted.all():
            raise InputError(f"{setting} names vials, but study.yaml has no gc section to give their concentrations.")
        return samples
    gases = samples[gas_column] if gas_column else pd.Series("N2O", samples.index)
    # `check` joins before the GC is calibrated.
    blank = {"conc_ppm": 0.0, "accepted": True, "flags": ""}
    vials = current(vials.assign(**{k: v for k, v in blank.items() if k not in vials})).reset_index(names="label")
    partners = _partners_by_order(samples, vials, setting) if by_order else _partners(samples, gases, vials)
    counts = np.array([len(rows) for rows in partners])
    first = pd.Series([rows[0] if rows else -1 for rows in partners], samples.index)
    found = vials.reindex(first).set_axis(samples.index)
    if by_order:
        samples["vial"] = found["vial"].fillna("")
    standard = wanted & (found["standard"].fillna("") != "")
    wanted &= ~standard
    shared = wanted & (counts == 1) & first.where(wanted).duplicated(keep=False)
    for name, where, cause in [
        ("vial_missing", wanted & (counts == 0), "is in no GC run"),
        (
            "vial_doubled",
            wanted & (counts > 1),
            "was injected more than once. If names repeat, add a run column",
        ),
        ("vial_doubled", shared, "is given for more than one sample"),
    ]:
        reject(samples, name, where)
        if where.any():
            warn(
                f"{setting}: vial {listed(samples['vial'][where], 40)} {cause}. First: "
                f"{samples['origin'][where].iloc[0]}."
            )
    joined = wanted & samples["accepted"]
    samples.loc[joined, column] = found["conc_ppm"][joined]
    if row_column:
        samples[row_column] = found["label"].where(joined, -1).astype(int)
    inherit(samples, found["flags"].where(joined, ""))
    reject(samples, "vial_rejected", joined & found["accepted"].eq(False))
    return samples[~standard].reset_index(drop=True)


def finish_check(checking: Checking, notes: list[str]) -> None:
    """Once every sheet has been read, name the vials that are on none."""
    vials = checking.tables.pop("gc", None)
    if vials is None:
        return
    if vials.empty:
        notes[:] = [note for note in notes if "is in no GC run" not in note]
    tables = [table for read in checking.tables.values() for table in (read if isinstance(read, tuple) else [read])]
    named = {vial.casefold() for table in tables if isinstance(table, pd.DataFrame) for vial in table.get("vial", [])}
    unused = vials["vial"][(vials["role"] == "sample") & ~vials["vial"].str.casefold().isin(named)]
    if named and len(unused) and not checking.problems:
        warn(f"gc.exports: vial {listed(unused)} is on no sheet of samples.")
