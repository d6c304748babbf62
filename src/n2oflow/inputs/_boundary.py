"""The observations that boundary lines classify."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._errors import InputError, refuse, warn
from n2oflow.inputs._budget import FLUX, WFPS
from n2oflow.readers._schema import AIR_TEMPERATURE, TEMPERATURE, Column, Schema
from n2oflow.readers._table import read_table, with_columns

_UNITS = {"_mg_kg": "mg/kg", "_kgN_ha": "kg N/ha"}
# Extracts near the blank can come out a little below zero.
_NITROGEN = tuple(
    Column(form + ending, unit=unit, valid=(-10, 1e4)).optional
    for form in ("mineral_n", "ammonium", "nitrate")
    for ending, unit in _UNITS.items()
)
OBSERVATIONS = Schema(
    "response.boundary_lines.observations",
    (
        WFPS,
        TEMPERATURE.named("soil_temp_c"),
        AIR_TEMPERATURE,
        *_NITROGEN,
        FLUX.optional,
        *(Column(name, "text").optional for name in ("land_use", "group")),
    ),
    one_of=(("soil_temp_c", "air_temp_c"), tuple(column.name for column in _NITROGEN)),
)
_LAND_USES = {"cropping": "cropping", "pasture": "pasture", "sugarcane": "pasture"}


def _mineral_n_mg_kg(rows: pd.DataFrame, settings: Mapping[str, Any]) -> pd.Series:
    """Each row's own, in the first form that it has."""
    forms = [
        [part + ending for part in parts] for ending in _UNITS for parts in (["mineral_n"], ["ammonium", "nitrate"])
    ]
    if not (forms := [names for names in forms if set(names) <= set(rows)]):
        raise InputError(
            f"{rows['file'].iloc[0]}: mineral N needs both ammonium and nitrate, in one unit, or their sum."
        )
    found = pd.Series(np.nan, rows.index)
    for names in forms:
        amount = rows[names].sum(axis=1, skipna=False)[found.isna()].dropna()
        if len(amount) and names[0].endswith("_kgN_ha"):
            if settings["bulk_density_g_cm3"] is None or settings["depth_cm"] is None:
                raise InputError(
                    f"{rows['origin'][amount.index[0]]}: mineral N is in kg N/ha, and the model needs mg/kg. "
                    "Set bulk_density_g_cm3 and depth_cm under response.boundary_lines."
                )
            amount *= 10 / (settings["bulk_density_g_cm3"] * settings["depth_cm"])
        found = found.fillna(amount)
    return found


def read_observations(study: Mapping[str, Any], settings: Mapping[str, Any]) -> pd.DataFrame:
    rows = with_columns(read_table(study, settings["observations"], OBSERVATIONS), land_use="", group="")
    uses = rows["land_use"].replace("", settings["land_use"] or "")
    refuse(
        (
            f'{origin}: land_use is "{use}". Expected cropping, pasture or sugarcane, '
            "in that column or in response.boundary_lines.land_use."
            for origin, use in zip(rows["origin"], uses, strict=True)
            if use.casefold() not in _LAND_USES
        ),
        most=3,
    )
    if "soil_temp_c" not in rows:
        warn("response.boundary_lines: air temperature stands in for the soil's, which the model was made for.")
    return with_columns(rows, flux_ugN_m2_h=np.nan).assign(
        land_use=uses.str.casefold().map(_LAND_USES),
        temp_c=rows.get("soil_temp_c", rows.get("air_temp_c")),
        mineral_n_mg_kg=_mineral_n_mg_kg(rows, settings),
    )[["origin", "group", "land_use", "mineral_n_mg_kg", "temp_c", "wfps", "flux_ugN_m2_h"]]
