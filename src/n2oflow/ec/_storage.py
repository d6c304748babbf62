"""What builds up in the air below the inlet, and so does not pass it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, has
from n2oflow.ec._density import UGN_H_PER_NMOL_S, Air
from n2oflow.ec._faults_told import FAULTS
from n2oflow.study._ec_steps import EcSettings

_STORAGE = "storage_flux_ugN_m2_h"


def one_point_storage(
    mixing_ratio: ArrayLike, air_mol_m3: ArrayLike, height_m: ArrayLike, period_s: float
) -> FloatArray:
    """S = n z Δχ / Δt, as in EddyPro, with the change since the period before. For χ in ppb it is in nmol/m²/s.

    Parameters
    ----------
    mixing_ratio, air_mol_m3, height_m
        For consecutive periods: the mean χ, the molar density n of the air, and the inlet's height z above the ground.

    Examples
    --------
    >>> one_point_storage([330, 339], 40, 2.5, 1800)
    array([nan, 0.5])
    """
    change = np.diff(np.asarray(mixing_ratio, float), prepend=np.nan)
    return change * np.asarray(air_mol_m3) * np.asarray(height_m) / period_s


def with_storage(fluxes: pd.DataFrame, settings: EcSettings) -> pd.DataFrame:
    """The table has a row for every period. EddyPro's output brings its own storage."""
    if "inlet_height_m" in fluxes:
        is_sound = ~has(fluxes["rejected_by"], "incomplete", "impossible_n2o", *FAULTS)
        vapour = fluxes["h2o_mmol_mol"].fillna(0) / 1000
        air = Air.of(fluxes["sonic_temp_c"], vapour, fluxes["pressure_kpa"])
        n2o_ppb = fluxes["n2o_ppb"].where(is_sound)
        storage = one_point_storage(
            n2o_ppb, air.mol_m3 * (1 - vapour), fluxes["inlet_height_m"], 60 * settings.period_min
        )
        follows_on = fluxes["time_end"].diff() == pd.Timedelta(minutes=settings.period_min)
        same_analyser = fluxes["set_up"] == fluxes["set_up"].shift()
        fluxes = fluxes.assign(**{_STORAGE: np.where(follows_on & same_analyser, storage * UGN_H_PER_NMOL_S, np.nan)})
    if not settings.add_storage:
        return fluxes
    stored = fluxes.reindex(columns=[_STORAGE])[_STORAGE]
    if stored.isna().all():
        notice("no_storage", "ec.add_storage", "no period has a storage term, so none was added.")
    fluxes = flagged(fluxes, "no_storage", stored.isna() & fluxes["flux_ugN_m2_h"].notna())
    return fluxes.assign(flux_ugN_m2_h=fluxes["flux_ugN_m2_h"] + stored.fillna(0))
