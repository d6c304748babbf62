"""From a period's series to those that the fluxes are computed from: despiked, and with the faults cut out."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from n2oflow.common._arrays import BoolArray, FloatArray, IntArray
from n2oflow.ec._faults import follows_the_wind, frozen, middle_and_spread, off_level, while_calibrating, with_flanks
from n2oflow.ec._samples import WIND
from n2oflow.ec._spectra import Sampling
from n2oflow.ec._spikes import despike_in_place
from n2oflow.study._ec_set_up import SpikeLimits

SONIC = (*WIND, "sonic_temp_c")
CUTS = ("calibration", "frozen", "beyond_limits", "discontinuity")

_FLUSH_S = 10  # after the lag
_MOST_W_M_S = 10
# A gas below this share of its median is not air. Air at the ground is enriched at times, but hardly ever depleted.
_LEAST_SHARE = {"n2o": 0.75, "co2": 0.5}


class Cleaned(NamedTuple):
    rows: FloatArray  # `SONIC`, and then the gases
    spikes: IntArray  # of each row
    n_cut: dict[str, FloatArray]  # for the wind and each gas, by the causes in `CUTS`


def _spike_limits(gases: list[str], limits: SpikeLimits) -> FloatArray:
    of_sonic = [limits.horizontal_wind, limits.horizontal_wind, limits.vertical_wind, limits.temperature]
    return np.array(of_sonic + [limits.n2o if gas == "n2o" else limits.other_gases for gas in gases])


def cleaned(series: Mapping[str, FloatArray], gases: list[str], sampling: Sampling, limits: SpikeLimits) -> Cleaned:
    """What would mislead the test for spikes is cut out before it, and what a spike would trip after it."""
    rate_hz = sampling.rate_hz
    rows = np.array([series[name] for name in (*SONIC, *gases)])
    own_rows = {"wind": rows[: len(SONIC)]} | {gas: rows[i : i + 1] for i, gas in enumerate(gases, len(SONIC))}
    n_cut = {name: np.zeros(len(CUTS)) for name in own_rows}
    of_gas = {gas: own_rows[gas][0] for gas in gases if gas != "h2o"}
    u, v, w, temp = own_rows["wind"]

    def cut(name: str, cause: str, bad: BoolArray) -> None:
        if bad.any():
            n_cut[name][CUTS.index(cause)] = np.count_nonzero(bad & np.isfinite(own_rows[name][0]))
            own_rows[name][:, bad] = np.nan

    valve = series.get("calibration_flag")
    if valve is not None and (np.abs(valve) > 0).any():
        for gas in gases:
            flush = sampling.longest_lag(gas) + round(_FLUSH_S * rate_hz)
            cut(gas, "calibration", while_calibrating(valve, own_rows[gas][0], flush))
    cut("wind", "frozen", frozen(u, rate_hz) | frozen(v, rate_hz) | frozen(w, rate_hz))
    for gas, x in of_gas.items():
        cut(gas, "frozen", frozen(x, rate_hz))

    window_min = max(sampling.period_min // 6, 1)
    spikes = despike_in_place(rows, _spike_limits(gases, limits), round(window_min * 60 * rate_hz))

    cut("wind", "beyond_limits", np.abs(w) > _MOST_W_M_S)
    cut("wind", "discontinuity", off_level(w, rate_hz, np.zeros_like(w), 0))
    for gas, x in of_gas.items():
        cut(gas, "beyond_limits", with_flanks(x < _LEAST_SHARE[gas] * middle_and_spread(x)[0], x))
        astray = off_level(x, rate_hz, temp, sampling.longest_lag(gas) / rate_hz)
        if astray.any() and not follows_the_wind(astray, w, sampling.lags(gas)):
            cut(gas, "discontinuity", astray)
    return Cleaned(rows, spikes, n_cut)
