"""Judging each period of raw records. Only what shows an instrument at fault rejects; the rest is a flag.

The table has the columns of `screening_columns`.
"""

import numpy as np
import pandas as pd

from n2oflow.common._flags import flagged, rejected
from n2oflow.ec._cleaning import CUTS
from n2oflow.study._ec_steps import EcSettings

_DEAD_BINS_PCT = 97  # three values or fewer
_CLIPPED_PCT = 5
_NOISE_TIMES_USUAL = 10
_LEAST_FLOW = 0.7  # of that in periods whose lag shows
_NO_FLOW = 0.2
_PRESSURE_ASTRAY = 0.2
_NEIGHBOURS = 7
# The hard flags of Vickers and Mahrt (1997), and the severe evidence of Vitale et al. (2020).
LIMITS = {"empty_bins_pct": 70, "dropout_pct": 10, "skewness": 2, "kurtosis": 8, "haar_mean": 3, "haar_variance": 3}
LIMITS |= {"step_kurtosis": 50, "far_values_pct": 4, "far_steps_pct": 4}


def _fails(table: pd.DataFrame, *tests: str) -> pd.Series:
    """Whether w or the gas is beyond the limit of one of these."""
    beyond = [table[f"{series}_{test}"].abs() > LIMITS[test] for series in ("w", "gas") for test in tests]
    return pd.concat(beyond, axis=1).any(axis=1)


def _statistical_flags(table: pd.DataFrame) -> pd.DataFrame:
    """A true burst of N2O fails these too."""
    table = flagged(table, "low_resolution", _fails(table, "empty_bins_pct"))
    table = flagged(table, "dropouts", _fails(table, "dropout_pct"))
    table = flagged(table, "skewed_or_peaked", _fails(table, "skewness", "kurtosis"))
    table = flagged(table, "sudden_change", _fails(table, "haar_mean", "haar_variance"))
    return flagged(table, "heavy_tails", _fails(table, "step_kurtosis", "far_values_pct", "far_steps_pct"))


def _while_working(values: pd.Series, shows_lag: pd.Series) -> pd.Series:
    """The usual value in the nearest periods whose lag shows. Air did reach the analyser in those."""
    usual = values[shows_lag].dropna().rolling(_NEIGHBOURS, center=True, min_periods=1).median()
    if usual.empty:
        return pd.Series(np.nan, values.index)
    return usual.reindex(values.index, method="nearest")


def _screen_pump(table: pd.DataFrame, settings: EcSettings) -> pd.DataFrame:
    """A period whose lag shows was measured, whatever the gauges say, unless they changed within it."""
    unproven = ~table["shows_lag"]
    working = table["shows_lag"] & ~(table[["flow_astray_pct", "cell_pressure_astray_pct"]] > 0).any(axis=1)
    flow, pressure = table["tube_flow_l_min"], table["cell_pressure_kpa"]
    stated = settings.instruments.tube_flow_l_min or flow.quantile(0.9)
    least = (_LEAST_FLOW * _while_working(flow, working)).fillna(max(_NO_FLOW * stated, 0.05))
    is_low = (flow < least) & (least >= 0.05)
    stopped = table["flow_astray_pct"] > settings.max_missing_pct
    table = rejected(table, "low_flow", stopped | (is_low & unproven))
    table = flagged(table, "low_flow", is_low | (table["flow_astray_pct"] > 0))

    usual = _while_working(pressure, working).fillna(pressure.quantile(0.5, "lower"))
    is_astray = (pressure - usual).abs() > _PRESSURE_ASTRAY * usual.where(usual > 0)
    changed = table["cell_pressure_astray_pct"] > settings.max_missing_pct
    table = rejected(table, "cell_pressure", changed | (is_astray & unproven))
    return flagged(table, "cell_pressure", is_astray)


def _screen_signals(table: pd.DataFrame, settings: EcSettings) -> pd.DataFrame:
    coarse = table[["w_empty_bins_pct", "gas_empty_bins_pct"]].max(axis=1)
    table = rejected(table, "low_resolution", coarse >= _DEAD_BINS_PCT)
    clipped = table[["w_clipped_pct", "gas_clipped_pct"]].max(axis=1) > _CLIPPED_PCT
    table = rejected(table, "clipped", clipped & (coarse < LIMITS["empty_bins_pct"]))
    # A slow logger makes any wind look like noise, so these two are judged against the rest of the record.
    white = table["w_white_pct"]
    table = rejected(table, "noisy_wind", (white > settings.max_missing_pct) & (white.quantile(0.4) < 2))
    # Large signals hide the usual noise, but it cannot be more than the usual step between samples.
    usual = table["gas_step_sd"].groupby(table["set_up"]).transform("median")
    is_noisy = table["gas_noise"] > _NOISE_TIMES_USUAL * usual
    return rejected(table, "noisy_analyser", is_noisy & (table["gas_times_noise"] < 5))


def screened(table: pd.DataFrame, is_short: pd.Series, settings: EcSettings) -> pd.DataFrame:
    """`is_short` marks the periods with too few samples left."""
    for cause in CUTS:
        share = table[f"{cause}_pct"]
        table = rejected(table, cause, is_short & (share > settings.max_missing_pct / 2))
        table = flagged(table, cause, share > 0)
    table = _screen_pump(table, settings)
    table = _screen_signals(table, settings)
    table = rejected(table, "lag_missed", table["lag_is_lost"])
    table = flagged(table, "lag_missed", table["lag_is_low"])
    table = rejected(table, "two_lags", table["has_two_lags"])
    table = flagged(table, "lag_beyond_window", table["lag_is_beyond"])
    return _statistical_flags(table)
