"""Soil water from the weather alone: the moisture budget of each plot, and of Corre's climate scenarios."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._arrays import FloatArray, hours
from n2oflow.common._days import day_of
from n2oflow.common._errors import InputError
from n2oflow.common._findings import notice
from n2oflow.common._flags import flagged, unflagged
from n2oflow.common._weather import period_middles
from n2oflow.soil._bucket import DRAINED_IN_A_DAY, Bucket, water_balance
from n2oflow.soil._evaporation import baier_robertson_1965, top_of_atmosphere_mj_m2
from n2oflow.soil._record import own_or_shared

SCENARIOS = {"dry and cold": 0.25, "normal": 0.5, "wet and warm": 0.75}
_YEARS_PER_SCENARIO = 5
_LEAST_DAYS_OF_A_YEAR = 355
_LONGEST_BRIDGE_DAYS = 3
_EXTREMES = ["air_temp_min_c", "air_temp_max_c"]


def daily_weather(weather: pd.DataFrame) -> pd.DataFrame:
    """Rain and the extremes of temperature on every day of the record. Readings within the day give the extremes."""
    length = weather["time_end"] - weather["time_start"]
    if (length > pd.Timedelta(days=1)).any():
        raise InputError("soil.moisture_budget needs weather for every day, but its periods are longer.")
    readings = weather["air_temp_c"].where(length <= pd.Timedelta(hours=3))
    filled = weather.fillna(dict.fromkeys(_EXTREMES, readings))
    days = filled.set_index(period_middles(weather)).resample("D")
    rain = days["rain_mm"].sum(min_count=1)
    daily = pd.concat([rain, days["air_temp_min_c"].min(), days["air_temp_max_c"].max()], axis=1)
    if daily.dropna().empty:
        raise InputError("soil.moisture_budget needs rain_mm, air_temp_min_c and air_temp_max_c in the weather.")
    return daily


def _own(table: pd.DataFrame | None, plot: str) -> pd.DataFrame:
    if table is None:
        return pd.DataFrame()
    return table[table["plot"] == own_or_shared(plot, set(table["plot"]))]


def _crop_factor(factors: pd.DataFrame, days: pd.DatetimeIndex) -> FloatArray:
    """Linear between a year's dates, and held beyond them. A year with no dates follows the nearest that has some."""
    result = np.ones(len(days))
    if factors.empty:
        return result
    years = factors["date"].dt.year
    for year in days.year.unique():
        nearest = years.iloc[np.argmin((years - year).abs())]
        own = factors[years == nearest].sort_values("date")
        rows = days.year == year
        result[rows] = np.interp(days.day_of_year[rows], own["date"].dt.day_of_year, own["crop_factor"])
    return result


@dataclass(frozen=True)
class MoistureBudget:
    soils: pd.DataFrame
    crop_factors: pd.DataFrame | None
    irrigation: pd.DataFrame | None
    latitude: float
    depth_cm: float
    months: Sequence[int]

    def _plot(self, soil: Any, daily: pd.DataFrame, irrigated: bool) -> Iterator[pd.DataFrame]:
        depth_mm = 10 * self.depth_cm
        bucket = Bucket(
            saturation_mm=depth_mm * soil.saturation_m3_m3,
            field_capacity_mm=depth_mm * soil.field_capacity_m3_m3,
            wilting_point_mm=depth_mm * soil.wilting_point_m3_m3,
            curve_number=soil.curve_number,
            drained_in_a_day=DRAINED_IN_A_DAY[soil.drainage],
        )
        initial_mm = np.nan_to_num(depth_mm * soil.initial_water_m3_m3, nan=bucket.field_capacity_mm)
        crop_factor = _crop_factor(_own(self.crop_factors, soil.plot), daily.index)
        rows = daily.assign(crop_factor=crop_factor, irrigation_mm=0.0)
        given = _own(self.irrigation, soil.plot)
        if irrigated and len(given):
            by_day = given.groupby(day_of(given["date"]))["irrigation_mm"].sum()
            rows["irrigation_mm"] = by_day.reindex(daily.index, fill_value=0.0)
        starts_a_run = np.diff(hours(daily.index.to_numpy()), prepend=-np.inf) > 24
        for _, run in rows.groupby(starts_a_run.cumsum()):
            rain = run["rain_mm"].fillna(0).to_numpy()
            demand = run["potential_evaporation_mm"] * run["crop_factor"]
            balance = water_balance(bucket, initial_mm, rain, run["irrigation_mm"].to_numpy(), demand.to_numpy())
            water = balance["stored_mm"] / depth_mm
            yield run.assign(plot=soil.plot, **balance, water_m3_m3=water, wfps=water / soil.saturation_m3_m3)

    def run(self, daily: pd.DataFrame, irrigated: bool = True) -> pd.DataFrame:
        """A row for each plot and day of `months`. Each unbroken run of days starts from the initial water."""
        known = daily.notna().all(axis=1)
        # A few days without weather are bridged, as dry days. A longer gap ends the run.
        gap_days = (~known).groupby(known.cumsum()).transform("sum")
        bridged = known | (gap_days <= _LONGEST_BRIDGE_DAYS)
        low, high = (daily[name].interpolate(limit_area="inside") for name in _EXTREMES)
        sunshine = top_of_atmosphere_mj_m2(daily.index.to_numpy(), self.latitude)
        evaporation = baier_robertson_1965(low, high, sunshine)
        daily = daily[["rain_mm"]].assign(potential_evaporation_mm=evaporation, known=known)
        daily = daily[daily.index.month.isin(self.months) & bridged & ~np.isnan(evaporation)]
        if daily.empty:
            raise InputError("soil.moisture_budget: the weather has no day in its months.")
        runs = [run for soil in self.soils.itertuples() for run in self._plot(soil, daily, irrigated)]
        table = pd.concat(runs).rename_axis("date").reset_index()
        table = flagged(unflagged(table), "weather_missing", ~table["known"])
        return table[["plot", *table.columns.drop(["plot", "known"])]]

    def scenarios(self, daily: pd.DataFrame) -> pd.DataFrame:
        """Each scenario has its percentile of each day's temperatures, and the rain of the five years nearest to its
        percentile of yearly rain. None is irrigated."""
        by_year = daily["rain_mm"].groupby(daily.index.year)
        totals = by_year.sum()[by_year.count() >= _LEAST_DAYS_OF_A_YEAR]
        least = len(SCENARIOS) * _YEARS_PER_SCENARIO
        if len(totals) < least:
            raise InputError(f"soil.moisture_budget.scenarios needs {least} whole years of weather, not {len(totals)}.")
        by_calendar_day = daily[_EXTREMES].groupby(daily.index.strftime("%m-%d"))
        runs = []
        for scenario, share in SCENARIOS.items():
            weather = by_calendar_day.transform("quantile", share)
            weather["rain_mm"] = daily["rain_mm"].fillna(0)
            from_percentile = (totals - totals.quantile(share)).abs()
            for year in sorted(from_percentile.nsmallest(_YEARS_PER_SCENARIO).index):
                balance = self.run(weather[daily.index.year == year], irrigated=False)
                runs.append(balance.assign(scenario=scenario, year=year))
        return pd.concat(runs, ignore_index=True)[["scenario", "year", "plot", "date", "water_m3_m3", "wfps"]]

    def as_record(self, balance: pd.DataFrame, particle_density_g_cm3: float) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Layers whose porosity is the saturation, and the water, as the soil stage takes them."""
        bridged = balance["date"][balance["flags"] != ""].nunique()
        if bridged:
            notice(
                "weather_lacking",
                "soil.moisture_budget",
                f"{bridged} days lack some weather. Missing rain is taken as none.",
                count=bridged,
            )
        span = {"top_cm": 0.0, "bottom_cm": self.depth_cm}
        density = (1 - self.soils["saturation_m3_m3"]) * particle_density_g_cm3
        layers = self.soils[["plot"]].assign(**span, bulk_density_g_cm3=density, air_at_100cm_m3_m3=np.nan)
        water = balance[["plot"]].assign(
            time=balance["date"], **span, water_m3_m3=balance["water_m3_m3"], temp_c=np.nan
        )
        return layers, water
