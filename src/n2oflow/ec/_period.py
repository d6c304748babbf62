"""All that is computed from the fast records of one period. Filters and thresholds come later."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.ec._spikes import despike
from n2oflow.ec._turbulence import double_rotation, friction_velocity, lagged_covariances

_FAST = {
    "u_m_s": "horizontal_wind",
    "v_m_s": "horizontal_wind",
    "w_m_s": "vertical_wind",
    "sonic_temp_c": "temperature",
    "n2o_ppb": "n2o",
}
_MEANS = ("sonic_temp_c", "n2o_ppb", "h2o_mmol_mol", "pressure_kpa")
_STATISTICS = (
    "covariance_ppb_m_s",
    "lag_s",
    "ustar_m_s",
    "wind_speed_m_s",
    "yaw_deg",
    "pitch_deg",
    "spikes_pct",
)
_FEWEST_SAMPLES = 100


def period_statistics(
    rows: pd.DataFrame,
    sample_rate_hz: float,
    period_min: int,
    spike_sd: Mapping[str, float],
    lag: Mapping[str, Any],
) -> dict[str, Any]:
    """Despike, rotate, find the lag and take the covariance of w and N2O. Rows are taken as evenly spaced.

    The lag is that of the largest absolute covariance. A peak on the window's edge is no peak, and the nominal
    lag is used in its place.
    """
    series = np.array([rows[name] for name in _FAST])
    n_valid = int(np.isfinite(series).all(axis=0).sum())
    result = {
        "n_rows": len(rows),
        "n_valid": n_valid,
        "lag_is_nominal": False,
        **dict.fromkeys(_STATISTICS, np.nan),
        **{name: rows[name].mean() if name in rows else np.nan for name in _MEANS},
    }
    nominal = round(lag["nominal_s"] * sample_rate_hz)
    fixed = lag["method"] == "fixed"
    first, last = (nominal if fixed else round(lag[edge] * sample_rate_hz) for edge in ("min_s", "max_s"))
    if n_valid < _FEWEST_SAMPLES + 2 * max(abs(first), abs(last)):
        return result
    window = round(max(period_min // 6, 1) * 60 * sample_rate_hz)
    series, spikes = despike(series, np.array([spike_sd[kind] for kind in _FAST.values()]), window)
    wind, yaw, pitch = double_rotation(series[:3])
    covariances = lagged_covariances(wind[2], series[4], np.arange(first, last + 1))
    peak = int(np.argmax(np.nan_to_num(np.abs(covariances))))
    on_edge = not fixed and peak in (0, last - first)
    if on_edge:
        peak = nominal - first
    stuck = any(np.nanmin(x) == np.nanmax(x) for x in (series[2], series[4]))
    return result | {
        "covariance_ppb_m_s": np.nan if stuck else covariances[peak],
        "lag_s": (first + peak) / sample_rate_hz,
        "lag_is_nominal": on_edge and not stuck,
        "ustar_m_s": friction_velocity(wind),
        "wind_speed_m_s": np.nanmean(wind[0]),
        "yaw_deg": yaw,
        "pitch_deg": pitch,
        "spikes_pct": 100 * spikes.max() / n_valid,
    }
