from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, refuse
from n2oflow.inputs._checking import Checking
from n2oflow.readers._salus import read_salus
from n2oflow.readers._schema import DATE, DEPTH, PLOT, TEMPERATURE, WATER, Column, Schema
from n2oflow.readers._table import centre_periods, read_table, refuse_repeats, with_columns

TOP, BOTTOM = DEPTH.named("top_cm"), DEPTH.named("bottom_cm")
BULK_DENSITY = Column("bulk_density_g_cm3", unit="g/cm3", valid=(0.01, 3), likely_unit="kg/m3")
LAYERS = Schema("soil.layers", (TOP, BOTTOM, BULK_DENSITY, PLOT.optional))
WATER_TABLE = Schema(
    "soil.water",
    (DATE, TOP.optional, BOTTOM.optional, WATER, TEMPERATURE, PLOT.optional, DEPTH.optional),
    one_of=(("top_cm", "depth_cm"), ("bottom_cm", "depth_cm")),
)


def _refuse_overlaps(rows: pd.DataFrame) -> None:
    spans = rows.drop_duplicates(["plot", "top_cm", "bottom_cm"]).sort_values(["plot", "top_cm", "bottom_cm"])
    above = spans.groupby("plot")[["bottom_cm", "origin"]].shift()
    refuse(
        f"{row.origin}: {row.top_cm:g} to {row.bottom_cm:g} cm overlaps the layer of {other}. Expected separate layers."
        for row, bottom, other in zip(spans.itertuples(), above["bottom_cm"], above["origin"], strict=True)
        if row.top_cm < bottom
    )


def _refuse_upside_down(rows: pd.DataFrame, wrong: pd.Series) -> None:
    refuse(
        f"{row.origin}: top_cm is {row.top_cm:g} and bottom_cm is {row.bottom_cm:g}. Expected the bottom to be deeper."
        for row in rows[wrong].itertuples()
    )


def _read_layers(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame | None:
    if settings["layers"] is None:
        return None
    layers = with_columns(read_table(study, settings["layers"], LAYERS), plot="")
    _refuse_upside_down(layers, layers["bottom_cm"] <= layers["top_cm"])
    layers = refuse_repeats(layers, ["plot", "top_cm", "bottom_cm"])
    _refuse_overlaps(layers)
    limit = settings["particle_density_g_cm3"]
    refuse(
        f"{row.origin}: bulk_density_g_cm3 is {row.bulk_density_g_cm3:g}. Expected less than the particles' {limit:g}."
        for row in layers[layers["bulk_density_g_cm3"] >= limit].itertuples()
    )
    return layers[["plot", "top_cm", "bottom_cm", "bulk_density_g_cm3"]]


def _read_water(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    if table["format"] == "salus":
        return read_salus(study, table)
    rows = read_table(study, table, WATER_TABLE).rename(columns={"date": "time"})
    rows = with_columns(centre_periods(rows, table), plot="", depth_cm=np.nan, top_cm=np.nan, bottom_cm=np.nan)
    # A sensor is a layer with no thickness.
    rows = rows.fillna({"top_cm": rows["depth_cm"], "bottom_cm": rows["depth_cm"]})
    refuse(
        f"{origin}: the depth is empty. Expected top_cm and bottom_cm, or depth_cm."
        for origin in rows["origin"][rows["top_cm"].isna() | rows["bottom_cm"].isna()]
    )
    _refuse_upside_down(rows, rows["bottom_cm"] < rows["top_cm"])
    return rows


def read_soil(study: Mapping[str, Any], settings: Mapping[str, Any]) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Bulk density by layer, and water and temperature by time and depth. An empty plot stands for every plot."""
    layers, *tables = gather(
        partial(_read_layers, study, settings),
        *(partial(_read_water, study, table) for table in settings["water"]),
    )
    keys = ["plot", "time", "top_cm", "bottom_cm"]
    water = with_columns(pd.concat(tables, ignore_index=True), temp_c=np.nan)
    water = refuse_repeats(water[[*keys, "water_m3_m3", "temp_c", "origin"]], keys)
    for name in ("water_m3_m3", "temp_c"):
        rows = water.dropna(subset=name)
        is_sensor = rows["top_cm"] == rows["bottom_cm"]
        mixed = is_sensor & (is_sensor.groupby(rows["plot"]).transform("nunique") > 1)
        if mixed.any():
            raise InputError(
                f"{rows['origin'][mixed].iloc[0]}: this plot has {name} from both sensors and layers. "
                "Expected one kind."
            )
        _refuse_overlaps(rows)
    return layers, water.drop(columns="origin").sort_values(keys, ignore_index=True)


def check(checking: Checking) -> None:
    checking.read("soil", read_soil)
