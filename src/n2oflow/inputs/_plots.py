"""Reading the table of plots."""

from collections.abc import Iterable

import pandas as pd

from n2oflow.common._names import key_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, spelt_alike
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table

PLOTS = Schema(
    "plots", required("plot") + optional("treatment", "n_rate_kgN_ha", "block", "site", "experiment"), keeps_others=True
)
_OF_MEASUREMENTS = ("date", "time")


def _season_column(rows: pd.DataFrame) -> str | None:
    """The column that tells a plot's rows apart, if it has several."""
    for name in ("season", "year"):
        if name in rows and rows.groupby("plot")[name].nunique().max() > 1:
            return name
    return None


def by_plot_and_season(rows: pd.DataFrame, needed: Iterable[str] = ()) -> pd.DataFrame:
    """A row for each plot, or for each plot and season. ``season`` is empty in the first case.

    A table with dates may serve, such as that of the fluxes. Its further columns that change from date to date are
    left out, unless they are `needed`.
    """
    column = _season_column(rows)
    if column is None:
        seasons = pd.Series("", rows.index, "str")
    elif pd.api.types.is_numeric_dtype(rows[column]):
        seasons = rows[column].map("{:.10g}".format).replace("nan", "")
    else:
        seasons = rows[column].fillna("")
    rows = rows.assign(season=seasons)
    rows = spelt_alike(rows, *(name for name in ("treatment", "block", "site", "experiment") if name in rows))
    if any(name in rows for name in _OF_MEASUREMENTS):
        kept = {*map(key_of, needed), *(key_of(column.name) for column in PLOTS.columns), "file", "origin"}
        changing = rows.groupby(["plot", "season"]).nunique(dropna=False).max() > 1
        rows = rows.drop(columns=[name for name in changing.index[changing] if key_of(name) not in kept])
    return refuse_repeats(rows, ["plot", "season"] if column else ["plot"])


def by_plot(rows: pd.DataFrame) -> pd.DataFrame:
    """A row for each plot, in which what changes with the season is empty."""
    rows = by_plot_and_season(rows).drop(columns="season")
    of_plots = rows.drop(columns=["plot", "file", "origin"])
    for name, values in of_plots.items():
        changes = values.groupby(rows["plot"]).transform("nunique") > 1
        rows[name] = values.mask(changes) if pd.api.types.is_numeric_dtype(values) else values.mask(changes, "")
    return rows.drop_duplicates("plot", ignore_index=True)


def read_plots(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    """A row for each plot. Any other factor comes as text, under its name in lower case with _ for spaces."""
    if table is None:
        return None
    return by_plot(read_table(study, table, PLOTS)).drop(columns=["file", "origin"])
