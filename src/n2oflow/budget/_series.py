"""Each source's fluxes as one kind of series.

A series has ``source``, ``plot``, ``time``, ``flux_ugN_m2_h`` (NaN in a gap) and ``period_min``. That is NaN for
readings at an instant; otherwise each row stands for a period, and ``time`` is its middle.
"""

import numpy as np
import pandas as pd

from n2oflow._errors import listed, warn
from n2oflow.soil._record import SoilRecord

DRIVERS = ["water_m3_m3", "soil_temp_c"]


def _series(source: str, rows: pd.DataFrame, **columns: object) -> pd.DataFrame:
    rows = rows.assign(source=source, **columns)
    if "accepted" in rows:
        rows["flux_ugN_m2_h"] = rows["flux_ugN_m2_h"].where(rows["accepted"])
    return rows.reindex(columns=["source", "plot", "time", "flux_ugN_m2_h", "period_min", *DRIVERS])


def from_chambers(fluxes: pd.DataFrame) -> pd.DataFrame:
    """The mean of each plot's accepted closures on each day.

    Replicate chambers close minutes apart. Joined one by one, the day's first and last would carry all the weight.
    """
    undated = fluxes["date"].isna()
    if undated.all():
        warn("Chamber closures have no date, so they give no seasonal total.")
    elif undated.any():
        warn(f"Chamber closure {listed(fluxes['closure'][undated])} has no date, and is in no total.")
    rows = _series("chamber", fluxes[~undated], time=fluxes["date"][~undated])
    return _averaged(rows, rows["time"].dt.normalize())


def from_profiles(fluxes: pd.DataFrame) -> pd.DataFrame:
    surface = fluxes[fluxes["top_cm"] == 0]
    return _series("profile", surface, time=surface["date"])


def from_ec(fluxes: pd.DataFrame, plot: str, period_min: int) -> pd.DataFrame:
    middles = fluxes["time_end"] - pd.Timedelta(minutes=period_min / 2)
    return _series("ec", fluxes, plot=plot, time=middles, period_min=float(period_min))


def from_table(fluxes: pd.DataFrame) -> pd.DataFrame:
    """Ready-made fluxes. Where they stand for periods, a period that has no row is a gap."""
    rows = _series("table", fluxes)
    if (twins := rows.duplicated(["plot", "time"])).any():
        warn(
            f"budget.fluxes: {twins.sum()} rows repeat a plot and time, "
            f"first on {rows['time'][twins].iloc[0]:%Y-%m-%d}, "
            "and are averaged. If they are different plots, add a plot column."
        )
    rows = _averaged(rows, rows["time"])
    return pd.concat([_with_absent_periods(own) for _, own in rows.groupby("plot", sort=False)], ignore_index=True)


def _averaged(rows: pd.DataFrame, moment: pd.Series) -> pd.DataFrame:
    means = rows.groupby(["source", "plot", moment.rename("moment")], sort=False).mean()
    return means.reset_index().drop(columns="moment").sort_values("time", kind="stable")


def _with_absent_periods(rows: pd.DataFrame) -> pd.DataFrame:
    if rows["period_min"].isna().any():
        return rows
    steps = pd.to_timedelta(rows["period_min"], unit="min")
    absent = ((rows["time"].shift(-1) - rows["time"]) / steps).round().fillna(1).clip(lower=1).astype(int)
    whole = rows.loc[rows.index.repeat(absent)]
    ahead = whole.groupby(level=0).cumcount().to_numpy()
    whole = whole.assign(time=whole["time"].to_numpy() + ahead * steps[whole.index].to_numpy()).reset_index(drop=True)
    whole.loc[ahead > 0, ["flux_ugN_m2_h", *DRIVERS]] = np.nan
    return whole


def with_drivers(series: pd.DataFrame, soil: SoilRecord | None, depth_cm: float) -> pd.DataFrame:
    """Take each driver that a series has no values of from the soil's record."""
    if soil is None:
        return series
    state = soil.join(series.assign(top_cm=0.0, bottom_cm=depth_cm)).rename(columns={"temp_c": "soil_temp_c"})
    return series.assign(**{name: state[name] for name in DRIVERS if series[name].isna().all()})
