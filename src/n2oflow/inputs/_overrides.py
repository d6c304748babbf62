"""A person's judgement: tables of exclusions and overrides, each with its reason."""

from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, listed, refuse, suggestion, warn
from n2oflow._flags import flag, reject
from n2oflow.inputs._vials import run_names
from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import SPELLINGS
from n2oflow.readers._schema import DATE, ELAPSED, GAS, PLOT, RUN, VIAL, Column, Schema
from n2oflow.readers._sheets import key_of
from n2oflow.readers._table import read_table, with_columns
from n2oflow.study._chamber import Method

_WHAT_AND_WHY = (Column("action", "text"), Column("reason", "text"))
GC = Schema("gc.overrides", (VIAL.needed, RUN, GAS.optional, Column("injection").optional, *_WHAT_AND_WHY))
CHAMBER = Schema(
    "chamber.overrides",
    (
        Column("closure", "text").optional,
        VIAL,
        PLOT.optional,
        DATE.optional,
        ELAPSED.optional,
        *_WHAT_AND_WHY,
        Column("value", "text").optional,
    ),
    one_of=(("closure", "vial"),),
)
_FOR_CLOSURES = ("keep", "set_plot", *get_args(Method))


def _read(study: Mapping[str, Any], table: Any, schema: Schema, actions: tuple[str, ...]) -> pd.DataFrame:
    empty = {"text": "", "number": np.nan, "time": np.datetime64("NaT", "us")}
    blank = {column.name: empty[column.kind] for column in schema.columns} | {"origin": ""}
    rows = pd.DataFrame([blank])[:0]
    try:
        rows = rows if table is None else read_table(study, table, schema)
    except InputError as error:
        # A table that has only its header is ready for the first override.
        if not error.problems[0].endswith("there are no rows of data."):
            raise
    rows = with_columns(rows, **blank)[list(blank)]
    rows["action"] = rows["action"].map(key_of).astype("str")
    refuse(
        f'{row.origin}: action is "{row.action}".{suggestion(row.action, actions)} Expected one of {listed(actions)}.'
        for row in rows.itertuples()
        if row.action not in actions
    )
    return rows


def _same(names: pd.Series, wanted: str) -> pd.Series:
    return (names.str.casefold() == wanted.casefold()) | (wanted == "")


def exclude_injections(study: Mapping[str, Any], table: Any, peaks: pd.DataFrame) -> pd.DataFrame:
    """Reject, in place, the peaks that `table` names. Returns its rows, with the number of peaks that each met."""
    rows, counts = _read(study, table, GC, ("exclude",)), []
    for row in rows.itertuples():
        where = (_same(peaks["vial"], row.vial) | _same(peaks["export_name"], row.vial)) & (row.vial != "")
        where &= peaks["run"].isin([run for run in peaks["run"].unique() if row.run.casefold() in run_names(run)])
        where &= _same(peaks["gas"], SPELLINGS.get(row.gas.casefold(), row.gas))
        where &= (peaks["injection"] == row.injection) | np.isnan(row.injection)
        reject(peaks, "excluded", where)
        counts.append(where.sum())
        if (runs := peaks["run"][where].nunique()) > 1:
            warn(f'{row.origin}: "{row.vial}" is excluded from {runs} runs. To exclude it from one, add a run column.')
    rows["n_peaks"] = np.array(counts, int)
    refuse(
        f'{row.origin}: no injection fits vial "{row.vial}".{suggestion(row.vial, peaks["vial"])}'
        for row in rows[rows["n_peaks"] == 0].itertuples()
    )
    return rows


def _targets(row: Any, samples: pd.DataFrame) -> pd.Series:
    where = _same(samples["closure"], row.closure) & _same(samples["vial"], row.vial) & _same(samples["plot"], row.plot)
    if pd.notna(row.date):
        whole_day = row.date == row.date.normalize()
        apart = (samples["date"] - row.date).abs()
        where &= samples["date"].dt.normalize() == row.date if whole_day else apart < pd.Timedelta(minutes=1)
    if not np.isnan(row.elapsed_min):
        where &= (samples["elapsed_min"] - row.elapsed_min).abs() < 0.005
    return where & bool(row.closure or row.vial)


def _fault(row: Any, where: pd.Series, samples: pd.DataFrame) -> str:
    of_sample = bool(row.vial) or not np.isnan(row.elapsed_min)
    if not where.any():
        name, known = (row.vial, samples["vial"]) if row.vial else (row.closure, samples["closure"])
        advice = " Check its other columns." if _same(known, name).any() else suggestion(name, known.unique())
        return f'nothing fits "{name}".{advice}'
    if of_sample and row.action in _FOR_CLOSURES:
        return f"{row.action} is for a whole closure. Leave vial and elapsed_min empty."
    if row.action == "set_elapsed_min" and not (of_sample and min(readings(row.value).values(), default=-1) >= 0):
        return "set_elapsed_min needs a vial or an elapsed_min, and the right minutes in value."
    return "set_plot needs the plot's name in value." if row.action == "set_plot" and not row.value else ""


def override_samples(study: Mapping[str, Any], table: Any, samples: pd.DataFrame) -> pd.DataFrame:
    """Apply `table` in place. What concerns a whole closure is left in ``verdict`` and ``chosen_method``.

    Rows are matched to the sheet as it was written, so two plots can be swapped.
    """
    rows = _read(study, table, CHAMBER, ("exclude", "set_elapsed_min", *_FOR_CLOSURES))
    matched = [(row, _targets(row, samples)) for row in rows.itertuples()]
    refuse(f"{row.origin}: {fault}" for row, where in matched if (fault := _fault(row, where, samples)))
    samples["verdict"] = samples["chosen_method"] = ""
    rows["n_closures"] = np.array([samples["series"][where].nunique() for _, where in matched], int)
    for (row, where), count in zip(matched, rows["n_closures"], strict=True):
        if count > 1:
            warn(f"{row.origin}: {row.action} applies to {count} closures. For one of them, add its date or plot.")
        if row.action == "exclude" and (row.vial or not np.isnan(row.elapsed_min)):
            reject(samples, "excluded", where)
        elif row.action in ("exclude", "keep"):
            samples.loc[where, "verdict"] = row.action
        elif row.action == "set_elapsed_min":
            samples.loc[where, "elapsed_min"] = min(readings(row.value).values())
        else:
            column, value = ("plot", row.value) if row.action == "set_plot" else ("chosen_method", row.action)
            samples.loc[where, column] = value
        flag(samples, "overridden", where & (row.action != "exclude"))
    return rows
