"""SALUS daily output: a row for each experiment and day, and a column for each variable and layer."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2oflow._errors import InputError, listed
from n2oflow.readers._schema import PLOT, RAIN, TEMPERATURE, TIME, WATER, Column, Schema
from n2oflow.readers._table import read_table

# SALUS reports on its own layers, whatever the horizons of the soil file.
LAYER_BOTTOMS_CM = (2, 7, 15, 26, 40, 57, 77, *range(100, 401, 25))
_EXPERIMENT = Column("ExpID", "text", alias="Exp ID").optional


def _layer_of(pattern: str) -> re.Pattern[str]:
    """Match a pattern with any punctuation, except a minus before the number: layer −1 is standing dead."""
    words = [re.findall(r"[^\W_]+", side) for side in pattern.split("{layer}")]
    number = r"(\d+)" if "-{layer}" in pattern else r"(?<!-)(\d+)"
    return re.compile(r"[\W_]*".join(["", *words[0], number, *words[1], ""]), re.IGNORECASE)


def read_salus(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Water and temperature, with a row for each day and layer.

    With several experiments, ``ExpID`` names the plot. One experiment stands for every plot.
    """
    bottoms = table["layer_bottoms_cm"] or LAYER_BOTTOMS_CM
    forms = {WATER: _layer_of(table["water_pattern"]), TEMPERATURE: _layer_of(table["temp_pattern"])}
    headers: list[list[str]] = []

    def dialect(header: list[str]) -> dict[str, list[str]]:
        if not {"year", "doy"} <= {name.casefold() for name in header}:
            return {}
        headers.append(header)
        found = {
            f"{column.name} {int(match[1])}": [name]
            for name in header
            for column, form in forms.items()
            if (match := form.fullmatch(name))
        }
        return found | {"time": ["Year", "DOY"]}

    layers = range(1, len(bottoms) + 1)
    by_layer = [column.optional.named(f"{column.name} {layer}") for column in forms for layer in layers]
    columns = (TIME, PLOT.optional, _EXPERIMENT, *by_layer)
    wide = read_table(study, table, Schema("soil.water", columns, dialects=(dialect,)))
    if not any(f"{WATER.name} {layer}" in wide for layer in layers):
        raise InputError(
            f'{wide["file"].iloc[0]}: no column matches water_pattern "{table["water_pattern"]}". '
            f"The columns are {listed(headers[-1] if headers else [], 30)}. Ask SALUS for SW by layer, "
            "and set water_pattern to its spelling, with {layer} for the number."
        )
    if "plot" not in wide:
        wide["plot"] = wide["ExpID"] if "ExpID" in wide and (wide["ExpID"].nunique() > 1 or table["plots"]) else ""
    tidy = [
        wide[["plot", "time", "file", "origin"]].assign(top_cm=float(top), bottom_cm=float(bottom), **values)
        for layer, top, bottom in zip(layers, (0, *bottoms), bottoms, strict=False)
        if (values := {c.name: wide[f"{c.name} {layer}"] for c in forms if f"{c.name} {layer}" in wide})
    ]
    return pd.concat(tidy, ignore_index=True)


def read_salus_rain(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Daily rain from PREC, which accumulates over a run. A day that does not follow another has none."""

    def dialect(header: list[str]) -> dict[str, list[str]]:
        return {"time": ["Year", "DOY"]} if {"year", "doy"} <= {name.casefold() for name in header} else {}

    total = Column("PREC", unit="mm", blank_ok=True, valid=(0, 1e7))
    rows = read_table(study, table, Schema("weather", (TIME, _EXPERIMENT, total), dialects=(dialect,)))
    rows = rows.sort_values("time", kind="stable")
    steps = rows.groupby(["ExpID"] if "ExpID" in rows else ["file"])[["time", "PREC"]].diff()
    rows[RAIN.name] = steps["PREC"].round(6).where((steps["time"] == pd.Timedelta(days=1)) & (steps["PREC"] >= 0))
    if rows[RAIN.name].isna().all():
        raise InputError(f"{rows['file'].iloc[0]}: PREC is not given for two days in a row. Expected daily output.")
    return rows.dropna(subset=RAIN.name)[["time", RAIN.name, "file", "origin"]]
