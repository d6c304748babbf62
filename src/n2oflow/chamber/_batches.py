"""Joining the results of batches, each of which numbers its closures from 0, with those of the closures by hand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.chamber._curve_types import curve_types
from n2oflow.chamber._stage import ChamberResults
from n2oflow.common._findings import Finding, Rows

MOST_SHOWN = 240  # automatic closures whose samples are written out and drawn
_SHOWN_OF_BATCH = 24


class Fitted(NamedTuple):
    """What is kept of one call of `chamber_stage`."""

    tables: dict[str, pd.DataFrame]  # the fields of `ChamberResults`, with ``groups`` and any ``closures``
    findings: list[Finding]

    @classmethod
    def of(cls, results: ChamberResults, groups: pd.Series, findings: list[Finding]) -> "Fitted":
        tables = {name: table for name, table in vars(results).items() if table is not None}
        return cls(tables | {"groups": groups.rename("group").to_frame().reset_index(drop=True)}, findings)


def _evenly(series: pd.Series, most: int) -> pd.Series:
    return series.iloc[np.unique(np.linspace(0, len(series) - 1, min(len(series), most)).astype(int))]


def worth_showing(fluxes: pd.DataFrame, most: int) -> pd.Series:
    """The series of some rejected closures, of the largest fluxes, and of others from first to last."""
    size = fluxes["flux_ugN_m2_h"].abs().where(fluxes["accepted"]).dropna()
    picked = [
        _evenly(fluxes["series"][~fluxes["accepted"]], most // 3),
        fluxes["series"][size.nlargest(most // 6).index],
    ]
    others = fluxes["series"][~fluxes["series"].isin(pd.concat(picked))]
    return pd.concat([*picked, _evenly(others, most - sum(map(len, picked)))])


def with_samples_of(tables: dict[str, pd.DataFrame], series: pd.Series) -> dict[str, pd.DataFrame]:
    """Each table that has a row for each sample keeps those of these closures only."""
    return {
        name: table[table["series"].isin(series)] if {"series", "elapsed_min"} <= set(table) else table
        for name, table in tables.items()
    }


def thinned(batch: Fitted) -> Fitted:
    return batch._replace(tables=with_samples_of(batch.tables, worth_showing(batch.tables["fluxes"], _SHOWN_OF_BATCH)))


def _renumbered(finding: Finding, n_before: int) -> Finding:
    def later(rows: Rows) -> Rows:
        if "series" not in rows.columns:
            return rows
        at = rows.columns.index("series")
        return replace(rows, keys=tuple((*key[:at], str(int(key[at]) + n_before), *key[at + 1 :]) for key in rows.keys))

    return replace(finding, rows=tuple(map(later, finding.rows)))


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that only some have stands after the one that it follows there."""
    names: list[str] = []
    for columns in dict.fromkeys(tuple(table.columns) for table in tables):
        for before, name in zip([None, *columns], columns, strict=False):
            if name not in names:
                names.insert(names.index(before) + 1 if before else 0, name)
    whole = pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True).reindex(columns=names)
    texts = {name for table in tables for name, kind in table.dtypes.items() if kind == "str"}
    truths = {name for table in tables for name, kind in table.dtypes.items() if kind == np.dtype(bool)}
    filled = {name: whole[name].astype("str").fillna("") for name in texts}
    return whole.assign(**filled, **{name: whole[name].eq(True) for name in truths})


def joined(parts: Sequence[Fitted]) -> Fitted:
    """As if all had been fitted at once. Each part's closures are numbered on from those before."""
    tables: dict[str, list[pd.DataFrame]] = {}
    findings = []
    n_before = 0
    for part in parts:
        for name, table in part.tables.items():
            tables.setdefault(name, []).append(
                table.assign(series=table["series"] + n_before) if "series" in table else table
            )
        findings += [_renumbered(finding, n_before) for finding in part.findings]
        n_before += len(part.tables.get("fluxes", ()))
    return Fitted({name: _stacked(own) for name, own in tables.items()}, findings)


def results_of(tables: dict[str, pd.DataFrame], overrides: pd.DataFrame) -> ChamberResults:
    """From the joined tables. `overrides` has every row once, with the closures that it met in all parts."""
    own = {name: table for name, table in tables.items() if name in ChamberResults.__dataclass_fields__}
    own["curve_types"] = curve_types(tables["fluxes"], tables["curves"]["flux_equation_1"], tables["groups"]["group"])
    return ChamberResults(**own | {"overrides": overrides})
