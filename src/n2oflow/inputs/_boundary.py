"""The observations that boundary lines classify."""

import numpy as np
import pandas as pd

from n2oflow.common._errors import InputError, refuse
from n2oflow.common._findings import notice
from n2oflow.common._names import key_of
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import with_columns
from n2oflow.readers._schema import Schema, optional, with_gaps
from n2oflow.readers._table import read_table
from n2oflow.study._response import BoundaryLines

# Extracts near the blank can come out a little below zero.
_NITROGEN = (
    "mineral_n_mg_kg",
    "mineral_n_kgN_ha",
    "ammonium_mg_kg",
    "ammonium_kgN_ha",
    "nitrate_mg_kg",
    "nitrate_kgN_ha",
)
OBSERVATIONS = Schema(
    "response.boundary_lines.observations",
    with_gaps("wfps") + optional("soil_temp_c", "air_temp_c", *_NITROGEN, "flux_ugN_m2_h", "land_use", "group"),
    one_of=(("soil_temp_c", "air_temp_c"), _NITROGEN),
)
# The columns that add up to mineral N, in the order in which they are tried.
_FORMS = (
    ["mineral_n_mg_kg"],
    ["ammonium_mg_kg", "nitrate_mg_kg"],
    ["mineral_n_kgN_ha"],
    ["ammonium_kgN_ha", "nitrate_kgN_ha"],
)


def _mg_kg_per_kgN_ha(settings: BoundaryLines, origin: str) -> float:
    if settings.bulk_density_g_cm3 is None or settings.depth_cm is None:
        raise InputError(
            f"{origin}: mineral N is in kg N/ha, and the model needs mg/kg. "
            "Set bulk_density_g_cm3 and depth_cm under response.boundary_lines."
        )
    return 10 / (settings.bulk_density_g_cm3 * settings.depth_cm)


_LAND_USES = {"cropping": "cropping", "pasture": "pasture", "sugarcane": "pasture"}


def _mineral_n_mg_kg(rows: pd.DataFrame, settings: BoundaryLines) -> pd.Series:
    """Each row's own, in the first form that it has."""
    forms = [names for names in _FORMS if set(names) <= set(rows)]
    if not forms:
        raise InputError(
            f"{rows['file'].iloc[0]}: mineral N needs both ammonium and nitrate, in one unit, or their sum."
        )
    found = pd.Series(np.nan, rows.index)
    for names in forms:
        amount = rows.loc[found.isna(), names].sum(axis=1, skipna=False).dropna()
        if len(amount) and names[0].endswith("_kgN_ha"):
            amount *= _mg_kg_per_kgN_ha(settings, origin=rows.at[amount.index[0], "origin"])
        found = found.fillna(amount)
    return found


def read_observations(study: StudyFolder, settings: BoundaryLines) -> pd.DataFrame:
    rows = read_table(study, settings.observations, OBSERVATIONS)
    rows = with_columns(rows, land_use="", group="", flux_ugN_m2_h=np.nan)
    uses = rows["land_use"].replace("", settings.land_use or "")
    refuse(
        (
            f'{origin}: land_use is "{use}". Expected cropping, pasture or sugarcane, '
            "in that column or in response.boundary_lines.land_use."
            for origin, use in zip(rows["origin"], uses, strict=True)
            if key_of(use) not in _LAND_USES
        ),
        most=3,
    )
    if "soil_temp_c" not in rows:
        notice(
            "air_for_soil_temperature",
            "response.boundary_lines",
            "air temperature stands in for the soil's, which the model was made for.",
        )
    rows["land_use"] = uses.map(key_of).map(_LAND_USES)
    rows["temp_c"] = rows.get("soil_temp_c", rows.get("air_temp_c"))
    rows["mineral_n_mg_kg"] = _mineral_n_mg_kg(rows, settings)
    return rows[["origin", "group", "land_use", "mineral_n_mg_kg", "temp_c", "wfps", "flux_ugN_m2_h"]]
