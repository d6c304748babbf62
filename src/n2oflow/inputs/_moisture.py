from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import gather, refuse
from n2oflow.readers._schema import DATE, PLOT, WATER, Column, Schema
from n2oflow.readers._table import read_table, refuse_repeats, with_columns
from n2oflow.soil._bucket import DRAINED_IN_A_DAY

_HELD = ("wilting_point_m3_m3", "field_capacity_m3_m3", "saturation_m3_m3")
SOILS = Schema(
    "soil.moisture_budget.soils",
    (
        PLOT.optional,
        *(Column(name, unit="m3/m3", valid=(0, 0.98), likely_unit="percent") for name in _HELD),
        Column("curve_number", valid=(20, 100)),
        Column("drainage", "text"),
        WATER.named("initial_water_m3_m3").optional,
    ),
)
CROP_FACTORS = Schema("soil.moisture_budget.crop_factors", (DATE, Column("crop_factor", valid=(0, 2)), PLOT.optional))
IRRIGATION = Schema(
    "soil.moisture_budget.irrigation", (DATE, Column("irrigation_mm", unit="mm", valid=(0, 1000)), PLOT.optional)
)


def _read_soils(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    soils = with_columns(read_table(study, table, SOILS), plot="", initial_water_m3_m3=np.nan)
    soils = refuse_repeats(soils.assign(drainage=soils["drainage"].str.lower()), ["plot"])
    refuse(
        f'{row.origin}: drainage is "{row.drainage}". Expected {" or ".join(DRAINED_IN_A_DAY)}.'
        for row in soils[~soils["drainage"].isin(list(DRAINED_IN_A_DAY))].itertuples()
    )
    disordered = (np.diff(soils[list(_HELD)]) <= 0).any(axis=1) | (soils["initial_water_m3_m3"] > soils[_HELD[2]])
    refuse(
        f"{origin}: expected wilting point < field capacity < saturation, and no more initial water than that."
        for origin in soils["origin"][disordered]
    )
    return soils


def _read_dated(study: Mapping[str, Any], table: Mapping[str, Any] | None, schema: Schema) -> pd.DataFrame | None:
    return None if table is None else with_columns(read_table(study, table, schema), plot="")


def read_moisture_tables(study: Mapping[str, Any], settings: Mapping[str, Any]) -> list[Any]:
    """The soils, the crop factors and the irrigation. An empty plot stands for every plot."""
    soils, *dated = gather(
        partial(_read_soils, study, settings["soils"]),
        partial(_read_dated, study, settings["crop_factors"], CROP_FACTORS),
        partial(_read_dated, study, settings["irrigation"], IRRIGATION),
    )
    named = pd.concat([table[["plot", "origin"]] for table in (soils, *dated) if table is not None])
    unknown = named[~named["plot"].isin(["", *soils["plot"]])].drop_duplicates("plot")
    if (soils["plot"] != "").all():
        refuse(f'{row.origin}: plot "{row.plot}" is not in {SOILS.setting}.' for row in unknown.itertuples())
    shared = [soils[soils["plot"] == ""].assign(plot=plot) for plot in unknown["plot"]]
    return [pd.concat([soils, *shared], ignore_index=True), *dated]
