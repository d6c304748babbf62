"""What the tests of the instruments found in each period, as columns. `_screening.py` judges them."""

import numpy as np
from numpy.typing import ArrayLike

from n2oflow.ec._cleaning import CUTS
from n2oflow.ec._indicators import Indicators
from n2oflow.ec._state import State

# These serve the filters, and are in no result.
WORKING_COLUMNS = ["set_up", "inlet_height_m", "air_pressure_recorded", "peak_is_likely", "has_two_lags"]
WORKING_COLUMNS += ["lag_is_beyond", "lag_is_lost", "lag_is_low", "gas_step_sd"]
_TURBULENCE_S = 3  # the averaging time at which the air's own changes stand out best from the noise


def _times_noise(state: State, gas: str, noise: ArrayLike) -> ArrayLike:
    """The Allan variance at a few seconds, over what white noise would give."""
    octave = min(round(np.log2(_TURBULENCE_S * state.sampling.rate_hz)), state.sampling.octaves - 1)
    allan = state.get(f"{gas}_allan", state.sampling.octaves)
    of_noise = np.fmax(np.square(noise) * state.get(f"{gas}_held"), 0.01 * allan[:, 0]) / 2**octave
    return allan[:, octave] / np.where(of_noise > 0, of_noise, np.nan)


def screening_columns(state: State, gas: str) -> dict[str, ArrayLike]:
    """The names that start with gas_ are of this gas, which is the main one."""
    expected = state.sampling.expected
    of_wind, of_gas = (np.nan_to_num(state.get(f"{name}_cut", len(CUTS))) for name in ("wind", gas))
    columns: dict[str, ArrayLike] = {
        f"{cause}_pct": 100 * np.maximum(of_wind[:, i], of_gas[:, i]) / expected for i, cause in enumerate(CUTS)
    }
    for prefix, name in (("w", "w"), ("gas", gas)):
        stored = state.get(f"{name}_indicators", len(Indicators._fields))
        columns |= {f"{prefix}_{field}": values for field, values in zip(Indicators._fields, stored.T, strict=True)}
    return columns | {
        "gas_sd": np.sqrt(state.get(f"{gas}_power", len(state.sampling.centres_hz)) @ state.sampling.widths_hz),
        "gas_step_sd": np.sqrt(state.get(f"{gas}_allan", 1)[:, 0] * state.get(f"{gas}_held")),
        "gas_times_noise": _times_noise(state, gas, columns["gas_noise"]),
        "analyser_rate_hz": state.sampling.rate_hz / state.get(f"{gas}_held"),
        "wind_valid_pct": 100 * np.nan_to_num(state.get("wind_count")) / expected,
        "inlet_height_m": state.inlet_height,
        "air_pressure_recorded": np.isfinite(state.get("pressure_kpa")),
        "momentum_correlation": state.momentum_correlation,
        "tube_flow_l_min": state.get("tube_flow_l_min"),
        "flow_astray_pct": state.get("flow_astray_pct"),
        "cell_pressure_kpa": state.get("cell_pressure_kpa"),
        "cell_pressure_astray_pct": state.get("cell_pressure_astray_pct"),
    }
