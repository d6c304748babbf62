"""Joining a sheet of samples to the GC's vials."""

from collections import defaultdict
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, warn
from n2oflow._flags import inherit, reject, unflagged
from n2oflow.inputs._checking import Checking


def _partners(samples: pd.DataFrame, gases: pd.Series, vials: pd.DataFrame) -> list[list[int]]:
    """For each sample, the rows of `vials` with its name and gas, and its run if it states one."""
    index = defaultdict(list)
    for i, (run, vial, gas) in enumerate(zip(vials["run"], vials["vial"], vials["gas"], strict=True)):
        # A run that is named after its file may be given without the folder or the extension.
        for name in {"", run, PurePosixPath(run).name, PurePosixPath(run).stem}:
            index[name.casefold(), vial.casefold(), gas].append(i)
    runs = samples.get("run", [""] * len(samples))
    return [
        index[run.casefold(), vial.casefold(), gas] if vial else []
        for run, vial, gas in zip(runs, samples["vial"], gases, strict=True)
    ]


def join_vials(
    samples: pd.DataFrame,
    vials: pd.DataFrame | None,
    column: str,
    setting: str,
    gas_column: str | None = None,
) -> pd.DataFrame:
    """Fill `column` from the GC wherever it is empty, and add the flags of each sample.

    Rows that name a standard are no samples, and are left out. A sample with no usable value is rejected.
    """
    samples = unflagged(samples if column in samples else samples.assign(**{column: np.nan}))
    if "vial" not in samples:
        return samples
    wanted = samples[column].isna() & (samples["vial"] != "")
    if vials is None:
        if wanted.all():
            raise InputError(f"{setting} names vials, but study.yaml has no gc section to give their concentrations.")
        return samples
    gases = samples[gas_column] if gas_column else pd.Series("N2O", samples.index)
    partners = _partners(samples, gases, vials)
    counts = np.array([len(rows) for rows in partners])
    first = pd.Series([rows[0] if rows else -1 for rows in partners], samples.index)
    # `check` joins before the GC is calibrated.
    blank = {"conc_ppm": 0.0, "accepted": True, "flags": ""}
    found = vials.assign(**{k: v for k, v in blank.items() if k not in vials}).reset_index(drop=True).reindex(first)
    found.index = samples.index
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
    unused = vials["vial"][(vials["standard"] == "") & ~vials["vial"].str.casefold().isin(named)]
    if named and len(unused) and not checking.problems:
        warn(f"gc.exports: vial {listed(unused)} is on no sheet of samples.")
