"""A person's judgement: tables of exclusions and overrides, each with its reason."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError, listed, refuse, suggestion
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, lifted, rejected
from n2oflow.common._gases import GASES, N2O, Gas
from n2oflow.common._names import key_of
from n2oflow.inputs._vials import run_names
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._numbers import readings
from n2oflow.readers._peaks import SPELLINGS
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, required, with_gaps
from n2oflow.readers._table import read_table
from n2oflow.study._chamber import Method
from n2oflow.study._table import Table

GC = Schema(
    "gc.overrides", with_gaps("vial") + optional("run", "gas", "injection", where="gc") + required("action", "reason")
)
CHAMBER = Schema(
    "chamber.overrides",
    optional("closure", "vial", "plot", "date", "elapsed_min", "gas")
    + required("action", "reason")
    + optional("value", where="chamber/overrides"),
    one_of=(("closure", "vial"),),
)
_WINDOW = ("set_start_s", "set_end_s")
_OF_A_FIT = ("keep", *get_args(Method))
_FOR_CLOSURES = ("set_plot", *_WINDOW, *_OF_A_FIT)


def read_gc_overrides(study: StudyFolder, table: Table | None) -> pd.DataFrame:
    return _read(study, table, GC, ("exclude",))


def read_chamber_overrides(study: StudyFolder, table: Table | None) -> pd.DataFrame:
    rows = _read(study, table, CHAMBER, ("exclude", "set_elapsed_min", *_FOR_CLOSURES))
    gases = [SPELLINGS.get(name.casefold(), "" if name.casefold() == "all" else name) for name in rows["gas"]]
    return rows.assign(gas=pd.Series(gases, rows.index, "str"))


_EMPTY = {"text": "", "number": np.nan, "time": np.datetime64("NaT", "us")}
_SAME_MINUTE = 0.005
_NAMES = ("closure", "vial", "plot")


def _read(study: StudyFolder, table: Table | None, schema: Schema, actions: tuple[str, ...]) -> pd.DataFrame:
    blank = {column.name: _EMPTY[column.kind] for column in schema.columns} | {"origin": ""}
    rows = pd.DataFrame([blank])[:0]
    try:
        rows = rows if table is None else read_table(study, table, schema)
    except InputError as error:
        # A table that has only its header is ready for the first override.
        if not error.problems[0].endswith("there are no rows of data."):
            raise
    rows = with_columns(rows, **blank)[list(blank)]
    for name in rows.columns.intersection([*_NAMES, "run", "reason"]):
        # A name such as +N is written, here and in the results, after a mark that keeps it from being a formula.
        rows[name] = rows[name].astype("str").str.replace(r"^'([-+=@])", r"\1", regex=True)
    rows["action"] = rows["action"].map(key_of).astype("str")
    refuse(
        f'{row.origin}: action is "{row.action}".{suggestion(row.action, actions)} Expected one of {listed(actions)}.'
        for row in rows.itertuples()
        if row.action not in actions
    )
    return rows


def _same(names: pd.Series, wanted: str) -> pd.Series:
    """An empty cell of an override fits every name."""
    return (names.str.casefold() == wanted.casefold()) | (wanted == "")


def peaks_named_by(row: Any, peaks: pd.DataFrame) -> pd.Series:
    runs = [run for run in peaks["run"].unique() if row.run.casefold() in run_names(run)]
    gas = SPELLINGS.get(row.gas.casefold(), row.gas)
    where = _same(peaks["vial"], row.vial) | _same(peaks["export_name"], row.vial)
    where &= peaks["run"].isin(runs) & _same(peaks["gas"], gas)
    where &= (peaks["injection"] == row.injection) | np.isnan(row.injection)
    return where & (row.vial != "")


def exclude_injections(rows: pd.DataFrame, peaks: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The peaks with those that `rows` name rejected, and the rows with the number of peaks that each met."""
    counts = []
    for row in rows.itertuples():
        where = peaks_named_by(row, peaks)
        peaks = rejected(peaks, "excluded", where)
        counts.append(where.sum())
        runs = peaks["run"][where].nunique()
        if runs > 1:
            notice(
                "override_is_wide",
                row.origin,
                f'"{row.vial}" is excluded from {runs} runs.',
                "To exclude it from one, add a run column.",
                count=runs,
            )
    rows = rows.assign(n_peaks=np.array(counts, int))
    refuse(
        f'{row.origin}: no injection fits vial "{row.vial}".{suggestion(row.vial, peaks["vial"])}'
        for row in rows[rows["n_peaks"] == 0].itertuples()
    )
    return peaks, rows


def _targets(row: Any, samples: pd.DataFrame) -> pd.Series:
    """`samples` has its names in small letters."""
    where = pd.Series(bool(row.closure or row.vial), samples.index)
    for name in _NAMES:
        if getattr(row, name):
            where &= samples[name] == getattr(row, name).casefold()
    if pd.notna(row.date) and row.date == row.date.normalize():
        where &= samples["day"] == row.date
    elif pd.notna(row.date):
        where &= (samples["date"] - row.date).abs() < pd.Timedelta(minutes=1)
    if not np.isnan(row.elapsed_min):
        where &= (samples["elapsed_min"] - row.elapsed_min).abs() < _SAME_MINUTE
    return where


def samples_named_by(rows: pd.DataFrame, samples: pd.DataFrame) -> list[pd.Series]:
    """For each row of overrides, the samples that it fits, as the sheet was written."""
    if rows.empty:
        return []
    folded = {name: samples[name].str.casefold() for name in _NAMES}
    compared = samples[["date", "elapsed_min"]].assign(day=day_of(samples["date"]), **folded)
    return [_targets(row, compared) for row in rows.itertuples()]


def fitting(overrides: pd.DataFrame, samples: pd.DataFrame) -> pd.DataFrame:
    """The rows of `overrides` that name some of these samples."""
    return overrides[np.array([where.any() for where in samples_named_by(overrides, samples)], bool)]


def _with_window(samples: pd.DataFrame, closure: pd.Series, action: str, seconds: float) -> pd.DataFrame:
    """Move one end of the closure's window. Readings that it takes in are used, unless they have another fault."""
    flag = "dead_band" if action == "set_start_s" else "after_opening"
    beyond_s = (seconds - 60 * samples["elapsed_min"]) * (1 if action == "set_start_s" else -1)
    outside = closure & (beyond_s > 1e-6)
    if action == "set_end_s":
        samples = lifted(samples, "after_window", closure)
    samples = rejected(lifted(samples, flag, closure), flag, outside)
    if "invalid" in samples:
        samples = rejected(samples, "analyser_invalid", closure & samples["accepted"] & samples["invalid"].eq(True))
    return flagged(samples, "window_set", closure)


def _names_a_sample(row: Any) -> bool:
    return bool(row.vial) or not np.isnan(row.elapsed_min)


def _number_in(value: str) -> float:
    """Negative if there is no number."""
    return min(readings(value).values(), default=-1)


def _fault(row: Any, where: pd.Series, samples: pd.DataFrame) -> str:
    if not where.any():
        name = row.vial or row.closure
        known = samples["vial" if row.vial else "closure"]
        advice = " Check its other columns." if _same(known, name).any() else suggestion(name, known.unique())
        return f'nothing fits "{name}".{advice}'
    if row.gas and row.gas not in GASES:
        return f'gas is "{row.gas}". Expected one of {listed(GASES)}, or an empty cell.'
    if row.gas and row.action in ("set_elapsed_min", "set_plot"):
        return f"{row.action} corrects the sheet, which is the same for all gases. Leave gas empty."
    if _names_a_sample(row) and row.action in _FOR_CLOSURES:
        return f"{row.action} is for a whole closure. Leave vial and elapsed_min empty."
    if row.action == "set_elapsed_min" and not (_names_a_sample(row) and _number_in(row.value) >= 0):
        return "set_elapsed_min needs a vial or an elapsed_min, and the right minutes in value."
    if row.action in _WINDOW and _number_in(row.value) < 0:
        return f"{row.action} needs the seconds since closing in value."
    if row.action == "set_plot" and not row.value:
        return "set_plot needs the plot's name in value."
    return ""


def _applied(row: Any, where: pd.Series, samples: pd.DataFrame) -> pd.DataFrame:
    if row.action == "exclude" and _names_a_sample(row):
        samples = rejected(samples, "excluded", where)
    elif row.action in ("exclude", "keep"):
        samples = samples.assign(verdict=samples["verdict"].mask(where, row.action))
    elif row.action == "set_elapsed_min":
        samples = samples.assign(elapsed_min=samples["elapsed_min"].mask(where, _number_in(row.value)))
    elif row.action == "set_plot":
        samples = samples.assign(plot=samples["plot"].mask(where, row.value))
    elif row.action in _WINDOW:
        samples = _with_window(samples, where, row.action, _number_in(row.value))
    else:
        samples = samples.assign(chosen_method=samples["chosen_method"].mask(where, row.action))
    return flagged(samples, "overridden", where & (row.action != "exclude"))


def overridden(rows: pd.DataFrame, samples: pd.DataFrame, gas: Gas, leads: pd.Series) -> pd.DataFrame:
    """The samples of CO2 or CH4, with the rows that hold for it. `override_samples` has checked them.

    A row with no gas holds for all. But one that keeps a closure or chooses its method is a judgement of N2O's fit,
    and holds for other gases only in the samples that have no N2O, where those gases are the `leads`.
    """
    rows = rows[rows["gas"].isin(["", gas.name])]
    matched = zip(rows.itertuples(), samples_named_by(rows, samples), strict=True)
    samples = samples.assign(verdict="", chosen_method="")
    for row, where in matched:
        samples = _applied(row, where if row.gas or row.action not in _OF_A_FIT else where & leads, samples)
    return samples


def override_samples(rows: pd.DataFrame, samples: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples with the `rows` that hold for N2O applied, and all rows with the number of closures that each met.

    What concerns a whole closure is left in ``verdict`` and ``chosen_method``. Rows are matched to the sheet as it
    was written, so two plots can be swapped. Of two rows that set the same thing, the later counts.
    """
    matched = list(zip(rows.itertuples(), samples_named_by(rows, samples), strict=True))
    faults = [(row.origin, _fault(row, where, samples)) for row, where in matched]
    refuse(f"{origin}: {fault}" for origin, fault in faults if fault)
    samples = samples.assign(verdict="", chosen_method="")
    counts = []
    for row, where in matched:
        count = samples["series"][where].nunique()
        counts.append(count)
        if count > 1:
            notice(
                "override_is_wide",
                row.origin,
                f"{row.action} applies to {count} closures.",
                "For one of them, add its date or plot.",
                count=count,
            )
        if row.gas in ("", N2O.name):
            samples = _applied(row, where, samples)
    return samples, rows.assign(n_closures=np.array(counts, int))
