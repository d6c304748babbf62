"""Chamber samples whose closure and minutes stand in the names of their vials."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from n2oflow.common._arrays import IntArray
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, listed, refuse
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.inputs._field_sheet import OWN, SAMPLES
from n2oflow.inputs._names import name_pattern
from n2oflow.inputs._vials import current, leading_gas, run_names
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Column
from n2oflow.readers._table import TableReader
from n2oflow.study._table import Table

_OUR_FIELDS = ("closure", "elapsed_min", "plot", "date")


def _fields(named: pd.DataFrame, pattern: str) -> pd.DataFrame:
    """The fields of each vial whose name fits, under its label in `named`."""
    matches = named["vial"].map(name_pattern(pattern).fullmatch).dropna()
    if matches.empty:
        raise InputError(f'chamber.vial_pattern "{pattern}" fits no vial. Some are {listed(named["vial"][::-1], 5)}.')
    found = pd.DataFrame([match.groupdict() for match in matches], matches.index)
    own_names = {name: OWN + key_of(name) for name in found if name not in _OUR_FIELDS}
    return found.astype({"elapsed_min": float}).rename(columns=own_names)


def _keys(rows: pd.DataFrame, names: list[str]) -> list[tuple[object, ...]]:
    def comparable(name: str) -> pd.Series:
        if name == "date":
            return day_of(rows[name])
        return rows[name] if name == "elapsed_min" else rows[name].str.casefold()

    if not names:
        return [()] * len(rows)
    return list(zip(*map(comparable, names), strict=True))


def _pairs(sheet: pd.DataFrame, found: pd.DataFrame, shared: list[str]) -> tuple[IntArray, IntArray]:
    """The positions of each row of the sheet and of each vial that agrees with it, or −1."""
    index = defaultdict(list)
    for vial, key in enumerate(_keys(found, shared)):
        for run in run_names(found["run"][vial]):
            index[key, run].append(vial)
    runs = with_columns(sheet, run="")["run"].str.casefold()
    pairs = []
    for row, (key, run) in enumerate(zip(_keys(sheet, shared), runs, strict=True)):
        pairs += [(row, vial) for vial in index[key, run] or [-1]]
    rows, vials = np.array(pairs).T
    return rows, vials


def _joined_to_sheet(sheet: pd.DataFrame, found: pd.DataFrame, shared: list[str]) -> pd.DataFrame:
    sheet_rows, vial_rows = _pairs(sheet, found, shared)
    spare = found["vial"][~found.index.isin(vial_rows)]
    if len(spare):
        notice(
            "vial_without_row",
            "chamber.vial_pattern",
            f"vial {listed(spare)} has no row in chamber.samples.",
            count=len(spare),
        )
    rows = sheet.iloc[sheet_rows].reset_index(drop=True)
    matched = found.reindex(vial_rows).reset_index(drop=True)
    for name in found:
        if name not in sheet or name in ("vial", "run"):
            rows[name] = matched[name]

    fields = [name for name in found if name.startswith(OWN) or name in _OUR_FIELDS]
    sample = rows[fields].assign(sheet_row=sheet_rows)
    in_another_run = sample.duplicated() & ~sample.assign(run=rows["run"]).duplicated()
    twins = rows[(vial_rows >= 0) & in_another_run]
    refuse(
        f'{row.origin}: closure "{row.closure}" has vials in several runs, such as {row.run}. Add a run column.'
        for row in twins.drop_duplicates("closure").itertuples()
    )
    words = [name for name, dtype in rows.dtypes.items() if pd.api.types.is_string_dtype(dtype)]
    return rows.fillna(dict.fromkeys(words, ""))


def samples_by_pattern(
    study: StudyFolder, table: Table | None, sheet: pd.DataFrame | None, vials: pd.DataFrame | None, pattern: str
) -> pd.DataFrame:
    """A row for each vial whose name fits `pattern`, with the sheet's row that agrees in every field it has."""
    if vials is None:
        raise InputError("chamber.vial_pattern needs a gc section, whose vials it reads.")
    if vials.empty:
        raise InputError("chamber.vial_pattern cannot be tried until the GC's files can be read.")
    is_sample = (vials["gas"] == leading_gas(vials)) & (vials["standard"] == "")
    named = current(vials[is_sample]).drop_duplicates(["run", "vial"])
    found = _fields(named, pattern)
    if "date" in found:
        reader = TableReader(study, table or Table.model_validate("-"), replace(SAMPLES, keeps_others=True))
        origins = named["origin"][found.index]
        found["date"] = reader.times(Column.of("date"), found["date"].tolist(), origins.tolist())
    fields = list(found)
    found = found.join(named[["vial", "run", "origin"]]).reset_index(drop=True)
    found["file"] = "chamber.vial_pattern"
    if sheet is None:
        return found
    return _joined_to_sheet(sheet, found, [name for name in fields if name in sheet])
