"""Fluxes in the names and units of an AmeriFlux half-hourly file."""

import numpy as np
import pandas as pd

from n2oflow.common._flags import accepted_but_for, has
from n2oflow.ec._density import UGN_H_PER_NMOL_S

_NAMES = {
    "FN2O_SSITC_TEST": "quality_flag",
    "N2O_MIXING_RATIO": "n2o_ppb",
    "FC": "co2_flux_umol_m2_s",
    "FC_SSITC_TEST": "co2_quality_flag",
    "CO2_MIXING_RATIO": "co2_ppm",
    "H2O": "h2o_mmol_mol",
    "H": "heat_flux_w_m2",
    "USTAR": "ustar_m_s",
    "WS": "wind_speed_m_s",
    "WD": "wind_direction_deg",
    "MO_LENGTH": "obukhov_length_m",
    "ZL": "stability",
    "FETCH_MAX": "footprint_peak_m",
    "FETCH_90": "footprint_90_m",
    "TA": "air_temp_c",
    "PA": "pressure_kpa",
}


def ameriflux_text(fluxes: pd.DataFrame, period_min: int, simulated: bool) -> str:
    """FN2O is in nmol/m²/s. The network applies its own u* filter, so only the other filters blank a flux."""
    ends = fluxes["time_end"]
    starts = ends - pd.Timedelta(minutes=period_min)
    flux = fluxes["flux_ugN_m2_h"].where(accepted_but_for(fluxes, "low_ustar"))
    table = pd.DataFrame(
        {
            "TIMESTAMP_START": starts.dt.strftime("%Y%m%d%H%M"),
            "TIMESTAMP_END": ends.dt.strftime("%Y%m%d%H%M"),
            "FN2O": flux / UGN_H_PER_NMOL_S,
            **{name: fluxes[own] for name, own in _NAMES.items() if own in fluxes},
        }
    )
    spoilt = has(fluxes["rejected_by"], "rain", "drying", "wind_sector", "too_many_rows")
    table.loc[spoilt, table.columns.intersection(["FC", "H"])] = np.nan
    text = table.to_csv(index=False, na_rep="-9999", float_format="%.6g", lineterminator="\n")
    return f"# SIMULATED by n2oflow: not measurements\n{text}" if simulated else text
