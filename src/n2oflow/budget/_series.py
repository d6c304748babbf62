"""Each source's fluxes as one kind of series.

A series has ``source``, ``plot``, ``time``, ``flux_ugN_m2_h`` (NaN in a gap), its standard error and ``period_min``.
That is NaN for readings at an instant; otherwise each row stands for a period, and ``time`` is its middle.
``choice`` and ``option`` are empty in the series as the study has it, and name the other ways that it could be made.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from n2oflow.budget._fillers import is_dense
from n2oflow.common._days import day_of, middles_of
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import has
from n2oflow.common._weather import rain_between, weather_at
from n2oflow.soil._record import SoilRecord
from n2oflow.study._budget import RECORDED_DRIVERS

_VALUES = ["time", "flux_ugN_m2_h", "flux_se_ugN_m2_h", "median_flux_ugN_m2_h", "period_min", *RECORDED_DRIVERS]
MOST_ROWS = 2_000_000


def _series(source: str, rows: pd.DataFrame, drivers: Sequence[str] = (), **columns: object) -> pd.DataFrame:
    rows = rows.assign(source=source, **columns)
    if "accepted" in rows:
        rows.loc[~rows["accepted"], rows.columns.intersection(["flux_ugN_m2_h", "flux_se_ugN_m2_h"])] = np.nan
    names = dict.fromkeys(["source", "plot", *_VALUES, *drivers])
    return rows.reindex(columns=list(names))


def from_chambers(fluxes: pd.DataFrame) -> pd.DataFrame:
    """The mean of each plot's accepted closures on each day.

    Replicate chambers close minutes apart. Joined one by one, the day's first and last would carry all the weight.
    """
    undated = fluxes["date"].isna()
    if undated.all():
        notice(
            "closures_undated",
            "budget",
            "chamber closures have no date, so they give no seasonal total.",
            count=len(fluxes),
        )
    elif undated.any():
        notice(
            "closure_undated",
            "budget",
            f"chamber closure {listed(fluxes['closure'][undated])} has no date, and is in no total.",
            count=undated.sum(),
        )
    rows = _series("chamber", fluxes[~undated], time=fluxes["date"][~undated], air_temp_c=np.nan)
    return _averaged(rows, day_of(rows["time"]))


def from_profiles(fluxes: pd.DataFrame) -> pd.DataFrame:
    surface = fluxes[fluxes["top_cm"] == 0] if "top_cm" in fluxes else fluxes
    flux = surface.get("surface_flux_ugN_m2_h", surface["flux_ugN_m2_h"])
    return _series("profile", surface.filter(["plot", "accepted"]), time=surface["date"], flux_ugN_m2_h=flux)


def from_ec(fluxes: pd.DataFrame, plot: str, period_min: int) -> pd.DataFrame:
    """Periods without records are left out, so that a season's series ends with its own record."""
    fluxes = fluxes[~has(fluxes["rejected_by"], "no_records")]
    middles = middles_of(fluxes["time_end"], period_min)
    return _series("ec", fluxes, plot=plot, time=middles, period_min=float(period_min))


def from_table(fluxes: pd.DataFrame, drivers: Sequence[str] = ()) -> pd.DataFrame:
    """Ready-made fluxes."""
    rows = _series("table", fluxes, drivers)
    twins = rows.duplicated(["plot", "time"])
    if twins.any():
        notice(
            "fluxes_repeated",
            "budget.fluxes",
            f"{twins.sum()} rows repeat a plot and time, first on {rows['time'][twins].iloc[0]:%Y-%m-%d}, and are "
            "averaged.",
            "If they are different plots, add a plot column.",
            count=twins.sum(),
        )
    return _averaged(rows, rows["time"])


def _averaged(rows: pd.DataFrame, moment: pd.Series) -> pd.DataFrame:
    """The mean of a plot's rows at each moment, with the standard error of a mean of independent values."""
    groups = rows.groupby(["source", "plot", moment.rename("moment")], sort=False)
    means = groups.mean()
    fluxes = groups["flux_ugN_m2_h"]
    means["flux_se_ugN_m2_h"] /= np.sqrt(fluxes.count().clip(lower=1))
    means["median_flux_ugN_m2_h"] = means["median_flux_ugN_m2_h"].fillna(fluxes.median())
    return means.reset_index().drop(columns="moment").sort_values("time", kind="stable")


def with_absent_rows(rows: pd.DataFrame, regular: bool) -> pd.DataFrame:
    """One plot's series, with a gap for each period that has no row. With `regular`, the same for dense readings."""
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    spans = rows["time"].shift(-1) - rows["time"]
    if rows["period_min"].notna().all():
        steps = pd.to_timedelta(rows["period_min"], unit="min")
    elif regular and is_dense(rows):
        steps = pd.Series(spans.median(), rows.index)
    else:
        return rows
    steps_to_next = (spans / steps).round().fillna(1).clip(lower=1)
    most_absent = np.clip(20 * len(rows), 20_000, MOST_ROWS)
    if steps_to_next.sum() - len(rows) > most_absent:
        longest = steps_to_next.idxmax()
        before, after = rows["time"][[longest, longest + 1]]
        raise InputError(
            f'The {rows["source"][0]} fluxes of plot "{rows["plot"][0]}" have no row between {before:%Y-%m-%d} and '
            f"{after:%Y-%m-%d}, which is too long to fill. Correct the date if it is mistyped, or set seasons."
        )
    whole = rows.loc[rows.index.repeat(steps_to_next.astype(int))]
    ahead = whole.groupby(level=0).cumcount().to_numpy()
    times = whole["time"].to_numpy() + ahead * steps[whole.index].to_numpy()
    whole = whole.assign(time=times.astype("datetime64[us]")).reset_index(drop=True)
    kept = ["source", "plot", "time", "period_min", "choice", "option", "season"]
    whole.loc[ahead > 0, whole.columns.difference(kept)] = np.nan
    return whole


def with_drivers(
    rows: pd.DataFrame, soil: SoilRecord | None, weather: pd.DataFrame | None, depth_cm: float
) -> pd.DataFrame:
    """Take each driver that one plot's series has no values of from the soil's or the weather's record."""
    half = pd.to_timedelta(rows["period_min"].fillna(60) / 2, unit="min")
    found = {
        "air_temp_c": weather_at(weather, "air_temp_c", rows["time"]),
        "rain_mm": rain_between(weather, rows["time"] - half, rows["time"] + half),
    }
    if soil is not None:
        state = soil.join(rows.assign(top_cm=0.0, bottom_cm=depth_cm))
        found |= {"water_m3_m3": state["water_m3_m3"], "soil_temp_c": state["temp_c"], "wfps": state["wfps"]}
    return rows.assign(**{name: values for name, values in found.items() if rows[name].isna().all()})
