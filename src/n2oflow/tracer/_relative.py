"""The measured diffusivities relative to free air, against the published models (Shcherbak 2013, Fig. 2.7)."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray
from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice
from n2oflow.common._fit import fit_line, rmse
from n2oflow.common._flags import rejected
from n2oflow.common._tables import table_of, with_inserted
from n2oflow.soil._diffusivity import MODELS, NEEDS_AIR_AT_100, relative_diffusivity
from n2oflow.soil._gases import N2O_TO_SF6, free_air_diffusivity
from n2oflow.soil._record import SoilRecord

_WARM_SOIL_C = 30.0  # where the temperature is not known, so that the limit is not too strict


class _Ranked(NamedTuple):
    diffusivity_model: str
    gas: str
    n_pulses: int = 0
    rmse: float = np.nan
    modelled_over_measured: float = np.nan
    r2: float = np.nan
    skipped_because: str = ""


def _relative(ports: pd.DataFrame, temp_c: pd.Series, pressure_kpa: FloatArray) -> pd.Series:
    slower_than_n2o = np.where(ports["gas"] == "SF6", N2O_TO_SF6, 1)
    return ports["diffusivity_m2_s"] * slower_than_n2o / free_air_diffusivity(temp_c, pressure_kpa)


def within_their_pores(
    ports: pd.DataFrame, layers: pd.DataFrame, pressure_kpa: FloatArray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Reject each pulse, with its layers, whose Dp/D0 exceeds the air-filled porosity. Straight pores give no more."""
    relative = _relative(ports, ports["temp_c"].fillna(_WARM_SOIL_C), pressure_kpa)
    too_fast = ports["accepted"] & (relative > ports["air_m3_m3"])
    names = ports.loc[too_fast, ["injection", "gas"]]
    if len(names):
        first = names.index[0]
        notice(
            "pulse_too_fast",
            "tracer.injections",
            f"pulse {listed(names['injection'])} vanishes faster than its pores allow, and is rejected. The first has "
            f"Dp/D0 = {relative[first]:.2g} in a soil with {ports['air_m3_m3'][first]:.2g} of air.",
            count=len(names),
            rows=Rows.of("tracer/diffusivity", names),
        )
    of_those = layers.set_index(["injection", "gas"]).index.isin(pd.MultiIndex.from_frame(names))
    return rejected(ports, "faster_than_pores", too_fast), rejected(layers, "faster_than_pores", of_those)


def with_relative(ports: pd.DataFrame, soil: SoilRecord, pressure_kpa: FloatArray) -> pd.DataFrame:
    """Add Dp/D0, and the air content at −100 cm that one model of it needs."""
    air_at_100 = [
        soil.porosity(port.plot, port.depth_cm, port.depth_cm, "air_at_100cm_m3_m3") for port in ports.itertuples()
    ]
    relative = _relative(ports, ports["temp_c"], pressure_kpa)
    return with_inserted(ports, "air_m3_m3", relative_diffusivity=relative, air_at_100cm_m3_m3=air_at_100)


def _against_model(model: str, gas: str, ports: pd.DataFrame) -> _Ranked:
    if ports.empty:
        return _Ranked(model, gas, skipped_because="There is no accepted pulse with a soil temperature.")
    measured = ports["relative_diffusivity"].to_numpy()
    modelled = relative_diffusivity(model, ports["air_m3_m3"], ports["porosity_m3_m3"], ports["air_at_100cm_m3_m3"])
    if np.isnan(modelled).any():
        return _Ranked(model, gas, skipped_because=NEEDS_AIR_AT_100)
    ratio = float(np.median(modelled / measured))
    return _Ranked(model, gas, len(ports), rmse(modelled - measured), ratio, fit_line(modelled, measured).r2)


def ranked_models(ports: pd.DataFrame) -> pd.DataFrame:
    """The models of Table 2.1 by their RMSE against the measured Dp/D0: of SF6, or failing that of N2O."""
    kept = ports[ports["accepted"]].dropna(subset="relative_diffusivity")
    gas = "SF6" if (kept["gas"] == "SF6").any() else "N2O"
    of_gas = kept[kept["gas"] == gas]
    ranked = table_of(_Ranked, [_against_model(model, gas, of_gas) for model in MODELS])
    ranked = ranked.sort_values("rmse", ignore_index=True)
    ranked.insert(0, "rank", ranked["rmse"].rank(method="min"))
    return ranked
