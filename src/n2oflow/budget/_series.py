"""Each source's fluxes as one kind of series.

A series has ``source``, ``plot``, ``time``, ``flux_ugN_m2_h`` (NaN in a gap), its standard error and ``period_min``.
That is NaN for readings at an instant; otherwise each row stands for a period, and ``time`` is its middle.
``hour_cos`` and ``hour_sin`` are as in ``_time_of_day.py``.
``choice`` and ``option`` are empty in the series as the study has it, and name the other ways that it could be made.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from n2oflow.budget._fillers import is_dense
from n2oflow.budget._integral import long_gaps
from n2oflow.budget._time_of_day import clock_of
from n2oflow.budget._visits import days_of_closures, tell_of_positions, visit_means, visits_of_readings
from n2oflow.common._arrays import hours
from n2oflow.common._days import middles_of
from n2oflow.common._errors import InputError, listed
from n2oflow.common._findings import notice
from n2oflow.common._flags import has
from n2oflow.common._weather import rain_between, weather_at
from n2oflow.soil._record import SoilRecord
from n2oflow.study._budget import RECORDED_DRIVERS

_VALUES = ["time", "flux_ugN_m2_h", "flux_se_ugN_m2_h", "median_flux_ugN_m2_h", "period_min", *RECORDED_DRIVERS]
_OF_A_SERIES = ["source", "plot", "time", "period_min", "choice", "option", "season"]
MOST_ROWS = 2_000_000


def _series(source: str, rows: pd.DataFrame, drivers: Sequence[str] = (), **columns: object) -> pd.DataFrame:
    rows = rows.assign(source=source, **columns)
    if "accepted" in rows:
        rows.loc[~rows["accepted"], rows.columns.intersection(["flux_ugN_m2_h", "flux_se_ugN_m2_h"])] = np.nan
    names = dict.fromkeys(["source", "plot", *_VALUES, *drivers])
    rows = rows.reindex(columns=list(names))
    return rows.join(clock_of(rows["time"], rows["plot"], rows["period_min"]))


def _with_ground(rows: pd.DataFrame, fluxes: pd.DataFrame) -> pd.DataFrame:
    """Add the kind of ground that each reading's chamber stands on, and its weight."""
    given = fluxes.reindex(index=rows.index, columns=["position", "ground_share"])
    position = given["position"].astype("str").fillna("").str.casefold()
    return rows.assign(position=position, ground_share=given["ground_share"].astype(float))


def from_chambers(fluxes: pd.DataFrame, as_chosen: bool = True) -> pd.DataFrame:
    """The mean of each plot's accepted closures on each day."""
    undated = fluxes["date"].isna()
    if undated.all() and len(fluxes):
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
    rows = _with_ground(rows, fluxes)
    if as_chosen:
        tell_of_positions(rows, "chamber")
    return visit_means(rows, days_of_closures(rows))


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
    """The mean of each visit of ready-made fluxes."""
    rows = _with_ground(_series("table", fluxes, drivers), fluxes)
    visit = visits_of_readings(rows)
    sizes = rows.groupby(["plot", visit]).size()
    twins = rows.duplicated(["plot", "time"])
    has_chambers = (rows["plot"] != "").all() and (sizes > 1).groupby("plot").mean().max() > 0.5
    if twins.any() and not has_chambers and rows["ground_share"].isna().all():
        notice(
            "fluxes_repeated",
            "budget.fluxes",
            f"{twins.sum()} rows repeat a plot and time, first on {rows['time'][twins].iloc[0]:%Y-%m-%d}, and are "
            "averaged.",
            "If they are different plots, add a plot column.",
            count=twins.sum(),
        )
    elif (sizes > 1).any():
        notice(
            "visits_averaged",
            "budget.fluxes",
            f"{(sizes > 1).sum()} visits have up to {sizes.max()} fluxes of one plot, which were averaged.",
            count=sizes[sizes > 1].sum(),
        )
    tell_of_positions(rows, "budget.fluxes")
    return visit_means(rows, visit)


def _with_rows_in_long_gaps(rows: pd.DataFrame) -> pd.DataFrame:
    """An empty row just inside each end of a long gap, for the line across it to start from."""
    measured = rows[rows["flux_ugN_m2_h"].notna()]
    last = long_gaps(hours(measured["time"].to_numpy()))
    if not len(last):
        return rows
    step = measured["time"].diff().median()
    before, after = (measured.iloc[places].filter(_OF_A_SERIES) for places in (last, last + 1))
    inner = [before.assign(time=before["time"] + step), after.assign(time=after["time"] - step)]
    return pd.concat([rows, *inner]).drop_duplicates("time").sort_values("time", ignore_index=True)


def with_absent_rows(rows: pd.DataFrame, regular: bool) -> pd.DataFrame:
    """One plot's series, with a gap for each period that has no row. With `regular`, the same for dense readings."""
    rows = rows.sort_values("time", kind="stable", ignore_index=True)
    spans = rows["time"].shift(-1) - rows["time"]
    if rows["period_min"].notna().all():
        steps = pd.to_timedelta(rows["period_min"], unit="min")
    elif regular and is_dense(rows):
        steps = pd.Series(spans.median(), rows.index)
    else:
        return _with_rows_in_long_gaps(rows)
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
    whole.loc[ahead > 0, whole.columns.difference(_OF_A_SERIES)] = np.nan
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
