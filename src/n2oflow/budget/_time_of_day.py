"""The hour of the visits: how far it may put a total off, and the corrections for it.

A row's ``hour_cos`` and ``hour_sin`` are the mean of its readings' hours, as points on the unit circle. They are both
zero for readings round the clock, and NaN where only the date is known.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from n2oflow.budget._places import Places
from n2oflow.common._arrays import FloatArray, hours, trapezoid_hours
from n2oflow.common._days import day_of
from n2oflow.common._errors import listed
from n2oflow.common._findings import Rows, notice

USUAL_ERROR = 0.15
# Most soils emit most in the afternoon, so visits by day err high. The size of this lean, on a log scale, is assumed.
_LEAN = 0.11
_PEAK_HOUR = 14
_USUAL_HOUR = 11  # of a visit with a date and no time
_ROUND_THE_CLOCK = 0.3  # the length of the mean point, below which the hours cancel
_FEWEST_DAYS = 7
_TO_OTHER_PLOTS = 0.08  # the assumed error of taking one record's cycle for another plot's
_HOURS = np.arange(24) + 0.5
_FLUXES = ["flux_ugN_m2_h", "flux_se_ugN_m2_h", "median_flux_ugN_m2_h"]


class HourError(NamedTuple):
    """The mean and standard deviation of the logarithm of the days' true mean over the visits'."""

    mean: float = 0.0
    sd: float = 0.0

    def factors(self, draws: int, rng: np.random.Generator) -> FloatArray:
        return np.exp(rng.normal(self.mean, self.sd, draws))


def clock_of(times: pd.Series, plots: pd.Series, period_min: pd.Series) -> pd.DataFrame:
    angle = 2 * np.pi * (times - day_of(times)) / pd.Timedelta(days=1)
    angle = angle.where((angle != 0).groupby(plots).transform("any"))
    clock = pd.DataFrame({"hour_cos": np.cos(angle), "hour_sin": np.sin(angle)})
    return clock.mask(period_min >= 1440, 0.0, axis=0)


def _points(rows: pd.DataFrame) -> np.ndarray:
    """Each row's hour as a complex number."""
    points = rows["hour_cos"].to_numpy(float) + 1j * rows["hour_sin"].to_numpy(float)
    return np.where(np.isnan(points), np.exp(2j * np.pi * _USUAL_HOUR / 24), points)


def _hour_of(points: np.ndarray) -> FloatArray:
    return np.angle(points) / (2 * np.pi) * 24 % 24


def _mean_point(measured: pd.DataFrame) -> complex:
    """Of a series' visits, each by the time that it stands for. Zero if they go round the clock."""
    if len(measured) < 2:
        return 0
    counted_h = trapezoid_hours(hours(measured["time"].to_numpy()))
    counted_h = np.minimum(counted_h, 4 * np.median(counted_h))  # a long gap does not hang on its edges
    point = np.average(_points(measured), weights=counted_h + 1e-9)
    return complex(point) if abs(point) >= _ROUND_THE_CLOCK else 0


def goes_round_the_clock(measured: pd.DataFrame) -> bool:
    """Whether each visit does, and not only all of them together."""
    return bool(np.median(np.abs(_points(measured))) < _ROUND_THE_CLOCK)


@dataclass(frozen=True)
class DailyCycle:
    """The flux at each of `_HOURS` over the day's mean, from a continuous record."""

    ratio: tuple[float, ...]
    se: tuple[float, ...]
    n_days: int

    def at(self, hour: FloatArray) -> tuple[FloatArray, FloatArray]:
        ratio, se = (np.interp(hour, _HOURS, values, period=24) for values in (self.ratio, self.se))
        return ratio, se

    def is_clear(self, hour: FloatArray) -> bool:
        ratio, se = self.at(hour)
        return bool(se.mean() < USUAL_ERROR * ratio.mean() and ratio.min() > 0)


Cycles = Mapping[tuple[str, str], DailyCycle]  # by season, and by site or plot


def _whole_days(readings: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """For each series, day × hour: the mean flux within 1.5 h, on the days with a reading in each quarter."""
    for _, own in readings.dropna(subset="flux_ugN_m2_h").sort_values("time").groupby(["source", "plot"]):
        if len(own) < 4 * _FEWEST_DAYS:
            continue
        quarters = (own["time"].dt.hour // 6).groupby(day_of(own["time"])).nunique()
        days = quarters.index[quarters == 4]
        nodes_h = hours(days.to_numpy())[:, None, None] + _HOURS[:, None] + np.linspace(-1.25, 1.25, 6)
        flux = np.interp(nodes_h, hours(own["time"].to_numpy()), own["flux_ugN_m2_h"].to_numpy())
        if len(days):
            yield pd.DataFrame(flux.mean(axis=2), days)


def daily_cycle(readings: pd.DataFrame) -> DailyCycle | None:
    """The ratio of two sums over the days, so that days count as they do in a total. None without a week of them."""
    parts = list(_whole_days(readings))
    by_day = pd.concat(parts).groupby(level=0).sum().to_numpy() if parts else np.zeros((0, 24))
    means = by_day.mean(axis=1)
    n = len(by_day)
    if n < _FEWEST_DAYS or means.sum() <= 0:
        return None
    ratio = by_day.sum(axis=0) / means.sum()
    residuals = by_day - ratio * means[:, None]
    se = np.sqrt((residuals**2).sum(axis=0) * n / (n - 1)) / means.sum()
    return DailyCycle(tuple(ratio.tolist()), tuple(se.tolist()), n)


def daily_cycles(readings: pd.DataFrame, places: Places) -> Cycles:
    """Of each season and site that has a continuous record among its `readings`."""
    cycles = {}
    for season, rows in places.by_season(readings) if len(readings) else ():
        for site, own in rows.groupby(rows["plot"].map(places.cycle_site)):
            cycles[season, site] = daily_cycle(own)
    return {key: cycle for key, cycle in cycles.items() if cycle}


def cycles_of_plots(of_sites: Cycles, series: pd.DataFrame, places: Places) -> Cycles:
    plots = series[["season", "plot"]].drop_duplicates().itertuples(index=False)
    keys = {(season, plot): (season, places.cycle_site(plot)) for season, plot in plots}
    return {of_plot: of_sites[of_site] for of_plot, of_site in keys.items() if of_site in of_sites}


def hour_error(measured: pd.DataFrame, cycle: DailyCycle | None = None, error: float = USUAL_ERROR) -> HourError:
    """Of a series' total, from its measured rows. `error` is the standard error where no `cycle` shows better."""
    point = _mean_point(measured)
    if not point or not error:
        return HourError()
    corrected_by = measured["corrected_by"].iloc[0] if "corrected_by" in measured else ""
    hour = _hour_of(_points(measured))
    if cycle and corrected_by != "q10" and measured["hour_cos"].notna().all() and cycle.is_clear(hour):
        weights = trapezoid_hours(hours(measured["time"].to_numpy())) * measured["flux_ugN_m2_h"].abs().to_numpy()
        ratio, se = (np.average(values, weights=weights + 1e-9) for values in cycle.at(hour))
        return HourError(0.0 if corrected_by else -np.log(ratio), float(np.hypot(se / ratio, _TO_OTHER_PLOTS)))
    towards_peak = (point * np.exp(-2j * np.pi * _PEAK_HOUR / 24)).real
    lean = 0.0 if corrected_by else _LEAN * towards_peak * error / USUAL_ERROR
    return HourError(-lean, error * abs(point))


def q10_factors(at_visit_c: FloatArray, through_day_c: FloatArray, q10: float) -> FloatArray:
    """The day's mean flux over the visit's, if the flux goes as Q10^(T/10).

    Parameters
    ----------
    at_visit_c, through_day_c
        The temperature at each visit, and at even steps through its day (visit × step), °C.

    Examples
    --------
    >>> q10_factors(np.array([20.0]), np.array([[10.0, 20.0]]), 2).tolist()
    [0.75]
    """
    return np.mean(q10 ** ((through_day_c - at_visit_c[:, None]) / 10), axis=1)


def _by_q10(rows: pd.DataFrame, add_drivers: Callable[[pd.DataFrame], pd.DataFrame], q10: float) -> FloatArray:
    """By the soil's temperature if its record has a daily cycle, or else by the air's. NaN if neither has."""
    offsets = pd.to_timedelta(_HOURS, unit="h").to_numpy()
    times = np.column_stack([rows["time"], day_of(rows["time"]).to_numpy()[:, None] + offsets])
    asked = rows.iloc[[0] * times.size].assign(time=times.ravel().astype("datetime64[us]"))
    state = add_drivers(asked.assign(soil_temp_c=np.nan, air_temp_c=np.nan).reset_index(drop=True))
    for name in ("soil_temp_c", "air_temp_c"):
        temp_c = state[name].to_numpy(float).reshape(times.shape)
        turns = np.diff(np.sign(np.diff(temp_c[:, 1:]).round(6)), axis=1) != 0
        is_known = np.isfinite(temp_c).all(axis=1)
        if is_known.mean() > 0.9 and np.median(turns[is_known].sum(axis=1)) > 1:  # a line between days turns once
            return np.where(is_known, q10_factors(temp_c[:, 0], temp_c[:, 1:], q10), 1.0)
    return np.full(len(rows), np.nan)


def to_daily_means(
    series: pd.DataFrame,
    way: str,
    cycles: Cycles,
    add_drivers: Callable[[pd.DataFrame], pd.DataFrame],
    q10: float,
) -> pd.DataFrame:
    """The series with the fluxes of visits corrected by `way`, which their ``corrected_by`` then names."""
    series = series.assign(corrected_by="")
    left = []
    for (season, source, plot), rows in series[series["source"] != "ec"].groupby(["season", "source", "plot"]):
        if not _mean_point(rows[rows["choice"] == ""].dropna(subset="flux_ugN_m2_h")):
            continue
        rows = rows.dropna(subset="flux_ugN_m2_h")
        cycle = cycles.get((season, plot))
        hour = _hour_of(_points(rows))
        factors = np.full(len(rows), np.nan)
        if rows["hour_cos"].notna().all() and way == "q10":
            factors = _by_q10(rows, add_drivers, q10)
        elif rows["hour_cos"].notna().all() and cycle and cycle.is_clear(hour):
            factors = 1 / cycle.at(hour)[0]
        if np.isnan(factors).any():
            left.append((season, source, plot))
            continue
        series.loc[rows.index, _FLUXES] = rows[_FLUXES].mul(factors, axis=0)
        series.loc[rows.index, "corrected_by"] = way
    if left:
        totals = pd.DataFrame(left, columns=["season", "source", "plot"])
        needs = {"q10": "temperatures through the day", "measured": "a week of a continuous record with a clear cycle"}
        notice(
            "hour_not_corrected",
            "budget.time_of_day",
            f"the fluxes of {listed(totals['plot'], 4)} are not corrected. That needs their hour, and {needs[way]}.",
            count=len(totals),
            rows=Rows.of("budget/totals", totals),
        )
    return series


def cycle_table(cycles: Cycles) -> pd.DataFrame:
    rows = [
        (season, site, hour, ratio, se, cycle.n_days)
        for (season, site), cycle in cycles.items()
        for hour, ratio, se in zip(_HOURS, cycle.ratio, cycle.se, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["season", "site", "hour", "ratio", "se", "n_dates"])
    return table.astype({"season": "str", "site": "str", "hour": float, "ratio": float, "se": float, "n_dates": int})
