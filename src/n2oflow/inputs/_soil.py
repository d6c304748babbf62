from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, gather, listed, refuse
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._moisture import read_moisture_tables
from n2oflow.readers._apsim import read_apsim
from n2oflow.readers._dssat import read_dssat_output, read_dssat_soil
from n2oflow.readers._salus import read_salus
from n2oflow.readers._salus_xml import read_salus_soil
from n2oflow.readers._schema import BULK_DENSITY, DATE, DEPTH, PLOT, TEMPERATURE, WATER, Schema
from n2oflow.readers._table import centre_periods, read_table, refuse_repeats, with_columns

TOP, BOTTOM = DEPTH.named("top_cm"), DEPTH.named("bottom_cm")
AIR_AT_100 = WATER.named("air_at_100cm_m3_m3").optional
LAYERS = Schema("soil.layers", (TOP, BOTTOM, BULK_DENSITY, PLOT.optional, AIR_AT_100))
WATER_TABLE = Schema(
    "soil.water",
    (DATE, TOP.optional, BOTTOM.optional, replace(WATER, required=False), TEMPERATURE, PLOT.optional, DEPTH.optional),
    one_of=(("top_cm", "depth_cm"), ("bottom_cm", "depth_cm"), ("water_m3_m3", "temp_c")),
)
MEASURED = Schema(
    "soil.measured",
    (DATE, TOP.optional, BOTTOM.optional, WATER, PLOT.optional, DEPTH.optional),
    one_of=WATER_TABLE.one_of[:2],
)
Reader = Callable[[Mapping[str, Any], Mapping[str, Any]], pd.DataFrame]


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


def _for_plots(rows: pd.DataFrame, table: Mapping[str, Any]) -> pd.DataFrame:
    """Give each plot the rows of the experiment or soil that stands for it."""
    if not table["plots"]:
        return rows
    if absent := [name for name in table["plots"] if name not in set(rows["plot"])]:
        raise InputError(f"study.yaml: plots names {listed(absent)}, which is not in {listed(table['path'])}.")
    return pd.concat(
        [rows[rows["plot"] == name].assign(plot=plot) for name, plots in table["plots"].items() for plot in plots],
        ignore_index=True,
    )


_LAYER_READERS: dict[str, Reader] = {
    "table": lambda study, table: read_table(study, table, LAYERS),
    "salus": read_salus_soil,
    "dssat": read_dssat_soil,
}


def _read_layers(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame | None:
    if settings["layers"] is None:
        return None
    table = settings["layers"]
    layers = with_columns(_LAYER_READERS[table["format"]](study, table), plot="", air_at_100cm_m3_m3=np.nan)
    layers = _for_plots(layers, table)
    _refuse_upside_down(layers, layers["bottom_cm"] <= layers["top_cm"])
    layers = refuse_repeats(layers, ["plot", "top_cm", "bottom_cm"])
    _refuse_overlaps(layers)
    limit = settings["particle_density_g_cm3"]
    refuse(
        f"{row.origin}: bulk_density_g_cm3 is {row.bulk_density_g_cm3:g}. Expected less than the particles' {limit:g}."
        for row in layers[layers["bulk_density_g_cm3"] >= limit].itertuples()
    )
    pores = 1 - layers["bulk_density_g_cm3"] / limit
    refuse(
        f"{row.origin}: air_at_100cm_m3_m3 is {row.air_at_100cm_m3_m3:g}. Expected above 0 and below the porosity."
        for row in layers[(layers[AIR_AT_100.name] >= pores) | (layers[AIR_AT_100.name] == 0)].itertuples()
    )
    return layers[["plot", "top_cm", "bottom_cm", "bulk_density_g_cm3", AIR_AT_100.name]]


def _read_plain(study: Mapping[str, Any], table: Mapping[str, Any], schema: Schema = WATER_TABLE) -> pd.DataFrame:
    rows = read_table(study, table, schema).rename(columns={"date": "time"})
    rows = with_columns(centre_periods(rows, table), plot="", depth_cm=np.nan, top_cm=np.nan, bottom_cm=np.nan)
    # A sensor is a layer with no thickness.
    rows = rows.fillna({"top_cm": rows["depth_cm"], "bottom_cm": rows["depth_cm"]})
    refuse(
        f"{origin}: the depth is empty. Expected top_cm and bottom_cm, or depth_cm."
        for origin in rows["origin"][rows["top_cm"].isna() | rows["bottom_cm"].isna()]
    )
    _refuse_upside_down(rows, rows["bottom_cm"] < rows["top_cm"])
    return rows


# Each gives ``plot``, ``time``, ``top_cm``, ``bottom_cm``, ``origin``, and ``water_m3_m3`` or ``temp_c`` or both.
_WATER_READERS: dict[str, Reader] = {
    "table": _read_plain,
    "salus": read_salus,
    "dssat": read_dssat_output,
    "apsim": read_apsim,
}


def _read_water(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    return _for_plots(_WATER_READERS[table["format"]](study, table), table)


def read_measured(study: Mapping[str, Any], table: Mapping[str, Any]) -> pd.DataFrame:
    """Measured water to compare the record with. Replicates stay separate rows."""
    return _read_plain(study, table, MEASURED)[["plot", "time", "top_cm", "bottom_cm", "water_m3_m3"]]


def read_soil(study: Mapping[str, Any], settings: Mapping[str, Any]) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Bulk density by layer, and water and temperature by time and depth. An empty plot stands for every plot."""
    layers, *tables = gather(
        partial(_read_layers, study, settings),
        *(partial(_read_water, study, table) for table in settings["water"]),
    )
    keys = ["plot", "time", "top_cm", "bottom_cm"]
    given = with_columns(pd.concat(tables, ignore_index=True), water_m3_m3=np.nan, temp_c=np.nan)
    if given["water_m3_m3"].isna().all():
        raise InputError("soil.water: no table has a value of water_m3_m3.")
    water = given[keys].drop_duplicates()
    # Water and temperature may come from different files.
    for name in ("water_m3_m3", "temp_c"):
        rows = refuse_repeats(given.dropna(subset=name)[[*keys, name, "origin"]], keys)
        water = water.merge(rows.drop(columns="origin"), how="left", validate="one_to_one")
        is_sensor = rows["top_cm"] == rows["bottom_cm"]
        mixed = is_sensor & (is_sensor.groupby(rows["plot"]).transform("nunique") > 1)
        if mixed.any():
            raise InputError(
                f"{rows['origin'][mixed].iloc[0]}: this plot has {name} from both sensors and layers. "
                "Expected one kind."
            )
        _refuse_overlaps(rows)
    return layers, water.sort_values(keys, ignore_index=True)


def check(checking: Checking) -> None:
    if checking.read("soil.moisture_budget", read_moisture_tables) is None and checking.value("soil.water"):
        checking.read("soil", read_soil)
    checking.read("soil.measured", read_measured)
