"""Reading the soil's layers and water, from tables and from crop models' files."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, gather, listed, refuse
from n2oflow.common._findings import Rows, notice
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._moisture import read_moisture_tables
from n2oflow.readers._apsim import read_apsim
from n2oflow.readers._dssat import read_dssat_output, read_dssat_soil
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._salus import read_salus
from n2oflow.readers._salus_xml import read_salus_soil
from n2oflow.readers._schema import (
    Schema,
    optional,
    required,
    with_gaps,
)
from n2oflow.readers._stamps import centre_periods
from n2oflow.readers._table import read_table
from n2oflow.soil._pores import porosity
from n2oflow.soil._stage import SoilInputs
from n2oflow.study._soil import LayersTable, Soil, SoilSettings, WaterTable
from n2oflow.study._table import Table

LAYERS = Schema(
    "soil.layers", required("top_cm", "bottom_cm", "bulk_density_g_cm3") + optional("plot", "air_at_100cm_m3_m3")
)
_A_DEPTH = (("top_cm", "depth_cm"), ("bottom_cm", "depth_cm"))
WATER_TABLE = Schema(
    "soil.water",
    required("date") + optional("top_cm", "bottom_cm", "water_m3_m3", "temp_c", "plot", "depth_cm"),
    one_of=(*_A_DEPTH, ("water_m3_m3", "temp_c")),
)
MEASURED = Schema(
    "soil.measured",
    required("date") + optional("top_cm", "bottom_cm") + with_gaps("water_m3_m3") + optional("plot", "depth_cm"),
    one_of=_A_DEPTH,
)

_LAYER = ["plot", "top_cm", "bottom_cm"]
_READING = ["plot", "time", "top_cm", "bottom_cm"]
_THINNEST_TOP_MM = 20
_THICKEST_TOP_CM = 50
_USUAL_DEPTH_CM = 300
_TIMES_AS_DEEP = 5


def _refuse_overlaps(rows: pd.DataFrame) -> None:
    spans = rows.drop_duplicates(_LAYER).sort_values(_LAYER)
    above = spans.groupby("plot")[["bottom_cm", "origin"]].shift()
    overlapping = spans.assign(other=above["origin"])[spans["top_cm"] < above["bottom_cm"]]
    refuse(
        f"{row.origin}: {row.top_cm:g} to {row.bottom_cm:g} cm overlaps the layer of {row.other}. "
        "Expected separate layers."
        for row in overlapping.itertuples()
    )


def _refuse_upside_down(rows: pd.DataFrame, wrong: pd.Series) -> None:
    refuse(
        f"{row.origin}: top_cm is {row.top_cm:g} and bottom_cm is {row.bottom_cm:g}. Expected the bottom to be deeper."
        for row in rows[wrong].itertuples()
    )


def _for_plots(rows: pd.DataFrame, table: LayersTable | WaterTable) -> pd.DataFrame:
    """Give each plot the rows of the experiment or soil that stands for it."""
    if not table.plots:
        return rows
    present = set(rows["plot"])
    absent = [name for name in table.plots if name not in present]
    if absent:
        raise InputError(f"study.yaml: plots names {listed(absent)}, which is not in {listed(table.path)}.")
    copies = []
    for name, plots in table.plots.items():
        own = rows[rows["plot"] == name]
        copies += [own.assign(plot=plot) for plot in plots]
    return pd.concat(copies, ignore_index=True)


_LAYER_READERS: dict[str, Callable[[StudyFolder, LayersTable], pd.DataFrame]] = {
    "table": lambda study, table: read_table(study, table, LAYERS),
    "salus": read_salus_soil,
    "dssat": read_dssat_soil,
}


def _read_layers(study: StudyFolder, table: LayersTable | None, particle_density_g_cm3: float) -> pd.DataFrame | None:
    if table is None:
        return None
    layers = _LAYER_READERS[table.format](study, table)
    layers = _for_plots(with_columns(layers, plot="", air_at_100cm_m3_m3=np.nan), table)
    _refuse_upside_down(layers, layers["bottom_cm"] <= layers["top_cm"])
    layers = refuse_repeats(layers, _LAYER)
    _refuse_overlaps(layers)
    pores = porosity(layers["bulk_density_g_cm3"], particle_density_g_cm3)
    refuse(
        f"{row.origin}: bulk_density_g_cm3 is {row.bulk_density_g_cm3:g}. "
        f"Expected less than the particles' {particle_density_g_cm3:g}."
        for row in layers[pores <= 0].itertuples()
    )
    air = layers["air_at_100cm_m3_m3"]
    refuse(
        f"{row.origin}: air_at_100cm_m3_m3 is {row.air_at_100cm_m3_m3:g}. Expected above 0 and below the porosity."
        for row in layers[(air >= pores) | (air == 0)].itertuples()
    )
    return layers[[*_LAYER, "bulk_density_g_cm3", "air_at_100cm_m3_m3"]]


def _read_plain(study: StudyFolder, table: Table, schema: Schema = WATER_TABLE) -> pd.DataFrame:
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
_WATER_READERS: dict[str, Callable[[StudyFolder, WaterTable], pd.DataFrame]] = {
    "table": _read_plain,
    "salus": read_salus,
    "dssat": read_dssat_output,
    "apsim": read_apsim,
}


def _read_water(study: StudyFolder, table: WaterTable) -> pd.DataFrame:
    rows = _WATER_READERS[table.format](study, table)
    return _for_plots(rows, table)


def read_measured(study: StudyFolder, table: Table) -> pd.DataFrame:
    """Measured water to compare the record with. Replicates stay separate rows."""
    return _read_plain(study, table, MEASURED)[[*_READING, "water_m3_m3"]]


def _refuse_both_kinds(rows: pd.DataFrame, name: str) -> None:
    is_sensor = rows["top_cm"] == rows["bottom_cm"]
    kinds_in_plot = is_sensor.groupby(rows["plot"]).transform("nunique")
    mixed = rows["origin"][is_sensor & (kinds_in_plot > 1)]
    if len(mixed):
        raise InputError(f"{mixed.iloc[0]}: this plot has {name} from both sensors and layers. Expected one kind.")


def _check_unit_of_depth(layers: pd.DataFrame | None, water: pd.DataFrame) -> None:
    """Depths in mm reach far below those of the other table, or below any soil that is sampled for gas."""
    tables = {"soil.water": water} if layers is None else {"soil.water": water, "soil.layers": layers}
    deepest_cm = {setting: rows["bottom_cm"].max() for setting, rows in tables.items()}
    for setting, rows in tables.items():
        bottoms_cm = np.unique(rows["bottom_cm"])
        is_coarse = bottoms_cm[0] >= _THICKEST_TOP_CM and bottoms_cm[-1] >= _USUAL_DEPTH_CM
        is_deeper = bottoms_cm[-1] >= max(_USUAL_DEPTH_CM, _TIMES_AS_DEEP * min(deepest_cm.values()))
        is_fine = bottoms_cm[0] < _THINNEST_TOP_MM
        # One layer for the whole soil gives the same values in any unit.
        if len(bottoms_cm) > 1 and not is_fine and (is_coarse or is_deeper or bottoms_cm[-1] >= 1000):
            notice(
                "soil_depths_in_mm",
                setting,
                f"its depths run from {bottoms_cm[0]:g} to {bottoms_cm[-1]:g} cm, as if they were in mm. As they are, "
                f"the first stands for all soil down to {bottoms_cm[0]:g} cm.",
                count=len(bottoms_cm),
                rows=Rows("profile/fluxes"),
            )


def read_soil(study: StudyFolder, settings: Soil) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """Bulk density by layer, and water and temperature by time and depth. An empty plot stands for every plot."""
    layers, *tables = gather(
        partial(_read_layers, study, settings.layers, settings.particle_density_g_cm3),
        *(partial(_read_water, study, table) for table in settings.water),
    )
    given = with_columns(pd.concat(tables, ignore_index=True), water_m3_m3=np.nan, temp_c=np.nan)
    if given["water_m3_m3"].isna().all():
        raise InputError("soil.water: no table has a value of water_m3_m3.")
    water = given[_READING].drop_duplicates()
    # Water and temperature may come from different files.
    for name in ("water_m3_m3", "temp_c"):
        known = given.dropna(subset=name)
        rows = refuse_repeats(known[[*_READING, name, "origin"]], _READING)
        _refuse_both_kinds(rows, name)
        _refuse_overlaps(rows)
        water = water.merge(rows.drop(columns="origin"), how="left", validate="one_to_one")
    _check_unit_of_depth(layers, water)
    return layers, water.sort_values(_READING, ignore_index=True)


def read_soil_inputs(study: StudyFolder, settings: Soil) -> SoilInputs:
    layers = water = moisture = None
    if settings.moisture_budget:
        moisture = read_moisture_tables(study, settings.moisture_budget)
    else:
        layers, water = read_soil(study, settings)
    measured = read_measured(study, settings.measured) if settings.measured else None
    return SoilInputs(layers, water, moisture, measured)


def check(checking: Checking) -> None:
    settings = SoilSettings.of(checking.settings)
    checking.read("soil.moisture_budget", read_moisture_tables, settings.moisture_budget)
    checking.read("soil", read_soil, settings if settings.water else None)
    checking.read("soil.measured", read_measured, settings.measured)
