"""Reading the tables of the moisture budget."""

from functools import partial

import numpy as np
import pandas as pd

from n2oflow.common._errors import gather, refuse
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.soil._bucket import DRAINED_IN_A_DAY
from n2oflow.soil._stage import MoistureTables
from n2oflow.study._moisture import MoistureBudget
from n2oflow.study._table import Table

_HELD = ("wilting_point_m3_m3", "field_capacity_m3_m3", "saturation_m3_m3")
SOILS = Schema(
    "soil.moisture_budget.soils",
    optional("plot") + required(*_HELD, "curve_number", "drainage") + optional("initial_water_m3_m3"),
)
CROP_FACTORS = Schema("soil.moisture_budget.crop_factors", required("date", "crop_factor") + optional("plot"))
IRRIGATION = Schema("soil.moisture_budget.irrigation", required("date", "irrigation_mm") + optional("plot"))


def _read_soils(study: StudyFolder, table: Table) -> pd.DataFrame:
    soils = with_columns(read_table(study, table, SOILS), plot="", initial_water_m3_m3=np.nan)
    soils["drainage"] = soils["drainage"].str.lower()
    soils = refuse_repeats(soils, ["plot"])
    refuse(
        f'{row.origin}: drainage is "{row.drainage}". Expected {" or ".join(DRAINED_IN_A_DAY)}.'
        for row in soils.itertuples()
        if row.drainage not in DRAINED_IN_A_DAY
    )
    wilting, capacity, saturation = (soils[name] for name in _HELD)
    disordered = (wilting >= capacity) | (capacity >= saturation)
    overfull = soils["initial_water_m3_m3"] > saturation
    refuse(
        f"{origin}: expected wilting point < field capacity < saturation, and no more initial water than that."
        for origin in soils["origin"][disordered | overfull]
    )
    return soils


def _read_dated(study: StudyFolder, table: Table | None, schema: Schema) -> pd.DataFrame | None:
    return None if table is None else with_columns(read_table(study, table, schema), plot="")


def read_moisture_tables(study: StudyFolder, settings: MoistureBudget) -> MoistureTables:
    """A plot that only the crop factors or the irrigation name gets the soil that stands for every plot."""
    soils, crop_factors, irrigation = gather(
        partial(_read_soils, study, settings.soils),
        partial(_read_dated, study, settings.crop_factors, CROP_FACTORS),
        partial(_read_dated, study, settings.irrigation, IRRIGATION),
    )
    named = pd.concat([soils, crop_factors, irrigation])
    unknown = named[~named["plot"].isin(["", *soils["plot"]])].drop_duplicates("plot")
    shared = soils[soils["plot"] == ""]
    if shared.empty:
        refuse(f'{row.origin}: plot "{row.plot}" is not in {SOILS.setting}.' for row in unknown.itertuples())
    soils = pd.concat([soils, *(shared.assign(plot=plot) for plot in unknown["plot"])], ignore_index=True)
    return MoistureTables(soils, crop_factors, irrigation)
