"""Dense flux series, real and simulated, and the held-out test of a filler. The benchmarks use these too."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from n2oflow.budget import total_with_interval
from n2oflow.budget._blocks import Blocks
from n2oflow.budget._ensemble import fill_by_ensemble
from n2oflow.budget._features import features
from n2oflow.common._arrays import hours
from support import reference_data

UGN_H_PER_NMOL_S = 28.0134 * 3.6


class Dense(NamedTuple):
    times: np.ndarray
    flux: np.ndarray  # µg N/m²/h, NaN in gaps
    drivers: pd.DataFrame
    fertilised: tuple = ()
    folds: dict | None = None  # by gap length in days, where they are given

    def fold(self, days):
        if self.folds:
            return self.folds[days]
        return ((self.times - self.times[0]) // np.timedelta64(days, "D")) % 5


def maize():
    """CH-AES 2020, with the authors' target."""
    folder = reference_data("ec/hh_CH-AES_N2O_2020")
    read = {"index_col": 0, "parse_dates": True}
    table = pd.read_csv(folder / "CH-AES_2020_data_for_analysis.csv.gz", skiprows=[1], na_values=-9999, **read)
    target = pd.read_csv(folder / "N2O_QCF01_gapfilled_2020.G.1_v7.csv.gz", skiprows=[1], **read)["target"]
    folds = pd.read_csv(folder / "reference_gapfill_folds.csv.gz", **read).reindex(target.index)
    drivers = table.reindex(target.index).filter(regex="^(TA|TS_|SWC_|PREC)").rename(columns={"PREC": "rain_mm"})
    given = {days: folds[f"fold_{days}d"].to_numpy() for days in (1, 3, 7)}
    return Dense(
        target.index.to_numpy(), target.to_numpy() * UGN_H_PER_NMOL_S, drivers, ("2020-05-08", "2020-05-22"), given
    )


def grassland():
    """CH-CHA 2015: rows that pass its u* and stationarity flags, with |flux| ≤ 30 nmol/m²/s."""
    table = pd.read_csv(
        reference_data("ec/hh_CH-CHA_N2O_2015/CH-CHA_2015_subset.csv.gz"), index_col=0, parse_dates=True
    )
    flux = table["FN2O_STAGE2"]
    good = (table["FLAG_L3.3_CUT_50_FN2O_L3.1_USTAR_TEST"] == 0) & (table["FCH4_SSITC_TEST"] < 2) & (flux.abs() <= 30)
    return Dense(
        table.index.to_numpy(), flux.where(good).to_numpy() * UGN_H_PER_NMOL_S, table.filter(regex="^(TA_|SWC_)")
    )


def peat_forest():
    """Lettosuo 2015–2019, daily."""
    table = pd.read_csv(reference_data("chamber/lettosuo_autochamber/Example_data.csv"), index_col=0, parse_dates=True)
    table = table.asfreq("D").rename(columns={"precip": "rain_mm"})
    drivers = table[["t_air", "t_surface", "t_5", "moist7", "moist20", "wtl", "rain_mm"]]
    return Dense(table.index.to_numpy(), table["n2o"].to_numpy() * 28.0134 / 44.0128, drivers)


def _red(rng, count, memory):
    keep = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.standard_normal(count + 500))[500:]


def simulated(seed, kind, per_day=4, days=180):
    """A season with "one_peak" after fertilising, "rain_peaks" that recur, "both", or "no_pattern" but red noise."""
    rng = np.random.default_rng(seed)
    day = np.arange(days * per_day) / per_day
    rain = np.where(rng.random(len(day)) < 0.15 / per_day, rng.gamma(1.5, 9, len(day)), 0)
    water = 0.18 + 0.16 * np.tanh(lfilter([0.025], [1, -np.exp(-1 / (4 * per_day))], rain))
    temp = (
        12
        + 9 * np.sin(np.pi * day / days)
        + 3 * np.sin(2 * np.pi * (day - 0.375))
        + 2 * _red(rng, len(day), 4 * per_day)
    )
    dose = rng.uniform(0.15, 0.4) * days
    since = np.maximum(day - dose, 0) / rng.uniform(2, 7)
    peak = 0 if kind in ("rain_peaks", "no_pattern") else rng.uniform(15, 60) * since * np.exp(1 - since)
    wet = 1 if kind == "one_peak" else np.exp(rng.uniform(10, 22) * (water - 0.2))
    if kind == "no_pattern":
        wet = np.exp(rng.uniform(0.5, 1.2) * _red(rng, len(day), rng.uniform(2, 10) * per_day))
    flux = 10 * (1 + peak) * wet * 2 ** ((temp - 18) / 15) * np.exp(0.25 * _red(rng, len(day), 2 * per_day))
    times = np.datetime64("2020-04-01", "us") + (day * 86400).astype("timedelta64[s]")
    drivers = pd.DataFrame({"water_m3_m3": water, "soil_temp_c": temp, "rain_mm": rain})
    return Dense(times, flux + rng.normal(0, 3, len(day)), drivers, (times[int(dose * per_day)],))


def daily_means(series, flux):
    """The baseline: straight lines between the means of each day, placed at its mean time."""
    hours = (series.times - series.times[0]) / np.timedelta64(1, "h")
    known = pd.DataFrame({"hours": hours, "flux": flux}).dropna()
    days = known.groupby(series.times[known.index].astype("datetime64[D]")).mean()
    return np.interp(hours, days["hours"], days["flux"])


def ensemble(series, flux):
    time_h = hours(series.times)
    drivers = features(time_h, series.drivers, hours(np.array(series.fertilised, "datetime64[us]")))
    return fill_by_ensemble(Blocks(time_h, np.isfinite(flux)), flux, drivers).predicted


def thinned(series, every_days, first_day, hour):
    """The total of a visit at `hour` every few days, its limits, and the dense series' total over the same span."""
    time_h, known = hours(series.times), np.flatnonzero(np.isfinite(series.flux))
    days = np.arange(time_h[known[0]] // 24 + first_day, time_h[known[-1]] // 24, every_days) // 1
    # A daily series has only the day's mean to give.
    wanted = 24 * days + hour * (np.median(np.diff(time_h)) < 24)
    visits = np.unique(known[np.searchsorted(time_h[known], wanted).clip(max=len(known) - 1)])
    span = known[(known >= visits[0]) & (known <= visits[-1])]
    whole = np.trapezoid(series.flux[span], time_h[span]) * 1e-5
    return *total_with_interval(series.times[visits], series.flux[visits]), whole


def coverage_and_width(cases):
    """The share of intervals that hold the whole series' total, their mean width, and the width that was needed.

    Widths are shares of that total. The one needed is that of the middle 95 % of the errors.
    """
    total, low, high, whole = np.array(list(cases)).T
    needed = np.ptp(np.quantile(total / whole, [0.025, 0.975]))
    return np.mean((low <= whole) & (whole <= high)), np.mean((high - low) / np.abs(whole)), needed


def held_out(series, fill, days):
    """R², RMSE and the bias of the sum in %, over five interleaved folds. `fill` never sees a held-out flux."""
    fold, predicted = series.fold(days), np.full(len(series.flux), np.nan)
    for k in range(5):
        predicted[fold == k] = fill(series, np.where(fold == k, np.nan, series.flux))[fold == k]
    known = np.isfinite(series.flux)
    error = (predicted - series.flux)[known]
    return (
        1 - np.mean(error**2) / series.flux[known].var(),
        np.sqrt(np.mean(error**2)),
        100 * error.sum() / series.flux[known].sum(),
    )


def with_daily_cycle(series, rng):
    """A stronger cycle: at 11 h, the flux is 1.0 to 1.5 times the day's mean. Its size changes from day to day."""
    hour = hours(series.times) % 24
    day = ((series.times - series.times[0]) // np.timedelta64(1, "D")).astype(int)
    peak_h = rng.uniform(12, 15)
    own_amplitude = 0.14  # of `simulated`, from its temperature
    amplitude = rng.uniform(0, 0.5) / np.cos(2 * np.pi * (11 - peak_h) / 24)
    each_day = amplitude * rng.gamma(4, 1 / 4, day.max() + 1)[day]
    cycle = np.maximum(1 + each_day * np.cos(2 * np.pi * (hour - peak_h) / 24), 0.05)
    return series._replace(flux=series.flux * cycle / (1 + own_amplitude * np.cos(2 * np.pi * (hour - 15) / 24)))
