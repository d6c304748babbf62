"""Telling the user of the periods that a fault of an instrument has touched: one finding for each cause."""

import numpy as np
import pandas as pd

from n2oflow.common._findings import Rows, notice
from n2oflow.common._flags import has
from n2oflow.ec._diagnostics import SPEAKS_FOR
from n2oflow.ec._period import Periods, ends_of

# By flag: the kind of finding, and what was seen.
_CAUSES = {
    "calibration": ("calibration_gas", "the calibration valve was open"),
    "frozen": ("instrument_frozen", "the anemometer or the analyser repeated one value for seconds or more"),
    "beyond_limits": ("samples_not_air", "some samples are beyond the limits of wind or air"),
    "discontinuity": ("signal_jumps", "a signal jumps to another level, as with calibration gas or a glitch"),
    "low_flow": ("pump_faulty", "the flow through the tube was low or had stopped"),
    "cell_pressure": ("pump_faulty", "the pressure in the analyser's cell was over 20 % from the usual"),
    "clipped": ("signal_poor", "a signal stays at the end of its range"),
    "low_resolution": ("signal_poor", "a signal is recorded too coarsely to show the turbulence"),
    "noisy_wind": ("signal_poor", "the vertical wind is mere noise, as from a wet anemometer"),
    "noisy_analyser": ("signal_poor", "the analyser's noise is over 10 times the usual"),
    "two_lags": ("lag_steps", "the lag changed within the period"),
    "not_air": ("samples_not_air", "the mean of N2O is not that of the air before and after"),
}
FAULTS = (*_CAUSES, "lag_missed")
_OF_THE_WEATHER = ("rain", "drying", "wind_sector", "low_ustar")
_MANY_SHARE = 0.05
_MANY_HOURS = 24


def when(ends: pd.Series) -> str:
    """Some periods, by their ends.

    >>> when(pd.Series(pd.to_datetime(["2012-06-01 10:30"])))
    'in the period to 2012-06-01 10:30'
    """
    if len(ends) == 1:
        return f"in the period to {ends.iloc[0]:%Y-%m-%d %H:%M}"
    return f"in {len(ends)} periods, which end from {ends.iloc[0]:%Y-%m-%d %H:%M} to {ends.iloc[-1]:%Y-%m-%d %H:%M},"


def is_many(lost: pd.Series, fluxes: pd.DataFrame, period_min: int) -> bool:
    """Whether a total rests on what fills these periods. Those that the weather costs anyway do not count."""
    count = (lost & ~has(fluxes["rejected_by"], *_OF_THE_WEATHER)).sum()
    return bool(count > _MANY_SHARE * fluxes["recorded"].sum() or count * period_min >= 60 * _MANY_HOURS)


def tell_of_faults(fluxes: pd.DataFrame, period_min: int) -> None:
    for flag, (kind, seen) in _CAUSES.items():
        lost = has(fluxes["rejected_by"], flag)
        touched = lost if flag == "low_resolution" else has(fluxes["flags"], flag)
        if not touched.any():
            continue
        n_kept = (touched & ~lost).sum()
        fate = f"Rejected for it: {lost.sum()}." + (f" With enough sound samples left: {n_kept}." if n_kept else "")
        notice(
            kind,
            "ec/fluxes.csv",
            f"{when(fluxes['time_end'][touched])} {seen}. {fate} The flag is {flag}.",
            count=touched.sum(),
            rows=Rows("ec/fluxes", flag),
            severity="warning" if is_many(lost, fluxes, period_min) else None,
        )


def tell_of_instruments(periods: Periods, fluxes: pd.DataFrame, period_min: int) -> None:
    """What the raw files themselves say: a WindMaster's firmware, and the diagnostics."""
    w_read_low = periods["w_read_low"]
    for mark, kind, seen in (
        (1, "w_boosted", "w is corrected for the firmware of a WindMaster that reads it too low."),
        (-1, "firmware_unknown", "the metadata name a WindMaster, but not its firmware. Fluxes may be 18 % too low."),
    ):
        ends = ends_of(periods)[w_read_low == mark]
        if len(ends):
            rows = Rows.of("ec/fluxes", ends.to_frame("time_end"))
            notice(kind, "ec.anemometer", f"{when(ends)} {seen}", count=len(ends), rows=rows)
    counts = {name: int(np.nansum(periods.get(f"n_{name}", 0))) for name in SPEAKS_FOR}
    marked = " and ".join(f"{count} by {name}" for name, count in counts.items() if count)
    if marked:
        lost = has(fluxes["flags"], "diagnostic") & has(fluxes["rejected_by"], "incomplete")
        notice(
            "instrument_warns",
            "ec.raw",
            f"raw rows have an instrument's warning in its diagnostic, and count as missing: {marked}. Periods that "
            f"are left incomplete: {lost.sum()}.",
            count=sum(counts.values()),
            rows=Rows("ec/fluxes", "diagnostic"),
            severity="warning" if is_many(lost, fluxes, period_min) else None,
        )
