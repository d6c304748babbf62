"""SALUS daily output: a row for each experiment and day, and a column for each variable and layer."""

import re
from dataclasses import replace
from itertools import pairwise, product

import pandas as pd

from n2oflow.common._errors import InputError, listed
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._model_files import TEMPERATURE, WATER
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Column, Schema, optional
from n2oflow.readers._table import read_table
from n2oflow.study._soil import WaterTable
from n2oflow.study._table import Table

# SALUS reports on its own layers, whatever the horizons of the soil file.
LAYER_BOTTOMS_CM = (2, 7, 15, 26, 40, 57, 77, *range(100, 401, 25))
_TIME = Column.of("time")
_EXPERIMENT = Column("ExpID", "text", alias="Exp ID").optional


def _layer_of(pattern: str) -> re.Pattern[str]:
    """Match a pattern with any punctuation, except a minus before the number: layer −1 is standing dead."""
    before, after = (re.findall(r"[^\W_]+", side) for side in pattern.split("{layer}"))
    number = r"(\d+)" if "-{layer}" in pattern else r"(?<!-)(\d+)"
    return re.compile(r"[\W_]*".join(["", *before, number, *after, ""]), re.IGNORECASE)


def _dates(header: list[str]) -> dict[str, list[str]]:
    names = {name.casefold() for name in header}
    return {"time": ["Year", "DOY"]} if {"year", "doy"} <= names else {}


def read_salus(study: StudyFolder, table: WaterTable) -> pd.DataFrame:
    """Water and temperature, with a row for each day and layer.

    With several experiments, ``ExpID`` names the plot. One experiment stands for every plot.
    """
    bottoms = table.layer_bottoms_cm or LAYER_BOTTOMS_CM
    forms = {WATER: _layer_of(table.water_pattern), TEMPERATURE: _layer_of(table.temp_pattern)}
    last_header: list[str] = []

    def dialect(header: list[str]) -> dict[str, list[str]]:
        found = _dates(header)
        if found:
            last_header[:] = header
            for name, (column, form) in product(header, forms.items()):
                layer = form.fullmatch(name)
                if layer:
                    found[f"{column.name} {int(layer[1])}"] = [name]
        return found

    layers = range(1, len(bottoms) + 1)
    by_layer = [column.optional.named(f"{column.name} {layer}") for column in forms for layer in layers]
    columns = (_TIME, *optional("plot"), _EXPERIMENT, *by_layer)
    wide = read_table(study, table, Schema("soil.water", columns, dialects=(dialect,)))
    if not any(f"{WATER.name} {layer}" in wide for layer in layers):
        raise InputError(
            f'{wide["file"].iloc[0]}: no column matches water_pattern "{table.water_pattern}". '
            f"The columns are {listed(last_header, 30)}. Ask SALUS for SW by layer, "
            "and set water_pattern to its spelling, with {layer} for the number."
        )
    names_plots = "ExpID" in wide and (wide["ExpID"].nunique() > 1 or table.plots)
    wide = with_columns(wide, plot=wide["ExpID"] if names_plots else "")
    shared = wide[["plot", "time", "file", "origin"]]
    tidy = []
    for layer, (top, bottom) in enumerate(pairwise([0, *bottoms]), 1):
        headings = {column.name: f"{column.name} {layer}" for column in forms}
        values = {name: wide[heading] for name, heading in headings.items() if heading in wide}
        if values:
            tidy.append(shared.assign(top_cm=float(top), bottom_cm=float(bottom), **values))
    return pd.concat(tidy, ignore_index=True)


def read_salus_rain(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Daily rain from PREC, which accumulates over a run. A day that does not follow another has none."""
    total = replace(Column.of("rain_mm"), name="PREC", blank_ok=True, valid=(0, 1e7))
    rows = read_table(study, table, Schema("weather", (_TIME, _EXPERIMENT, total), dialects=(_dates,)))
    rows = rows.sort_values("time", kind="stable")
    run = "ExpID" if "ExpID" in rows else "file"
    steps = rows.groupby(run)[["time", "PREC"]].diff()
    follows = (steps["time"] == pd.Timedelta(days=1)) & (steps["PREC"] >= 0)
    if not follows.any():
        raise InputError(f"{rows['file'].iloc[0]}: PREC is not given for two days in a row. Expected daily output.")
    rows["rain_mm"] = steps["PREC"].round(6)
    return rows.loc[follows, ["time", "rain_mm", "file", "origin"]]
