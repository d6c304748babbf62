"""Ice, which a probe of soil water does not see, but which fills pores as water does."""

import numpy as np
import pandas as pd

from n2oflow.common._findings import notice
from n2oflow.soil._record import SoilRecord

_SENSOR = ["plot", "top_cm", "bottom_cm"]


def with_ice(water: pd.DataFrame, max_gap_days: float) -> pd.DataFrame:
    """Add ``ice_m3_m3``: at 0 °C and below, what the record has lost since its last thawed reading.

    A record that begins in frost goes by its first thawed reading. A model's water includes its ice, and loses none.
    """
    temp_c = water["temp_c"]
    if not (temp_c <= 0).any():
        return water.assign(ice_m3_m3=0.0)
    elsewhere = temp_c.isna() & water["water_m3_m3"].notna()
    if elsewhere.any():
        temp_c = temp_c.fillna(SoilRecord(None, water, max_gap_days).join(water[elsewhere])["temp_c"])
    rows = water.assign(temp_c=temp_c, thawed=water["water_m3_m3"].mask(temp_c <= 0)).sort_values("time")
    thawed = rows.groupby(_SENSOR)["thawed"]
    whole = thawed.ffill().fillna(thawed.bfill())
    never_thawed = rows[whole.isna() & (rows["temp_c"] < 0) & rows["water_m3_m3"].notna()]
    if len(never_thawed):
        first = never_thawed.iloc[0]
        notice(
            "ice_unknown",
            "soil.water",
            f"the soil at {first['top_cm']:g} cm is frozen throughout its record, from {first['time']:%Y-%m-%d}. "
            "If a probe measured its water, the ice is counted as air.",
            count=len(never_thawed),
        )
    ice = np.maximum(whole - rows["water_m3_m3"], 0).fillna(0)
    return water.assign(ice_m3_m3=ice)
