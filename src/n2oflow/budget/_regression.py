"""Huang's gap filling: a regression on the soil's state for each period, day and night apart."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from n2oflow.common._arrays import FloatArray
from n2oflow.common._days import day_of
from n2oflow.common._fit import minimise_on_grid, r_squared
from n2oflow.common._flags import flagged
from n2oflow.common._seasons import is_daytime

POINTS_PER_PARAMETER = 5
REGRESSION_COLUMNS = ["period_start", "period_end", "part", "form", "equation", "r2", "n_measured", "n_filled"]


@dataclass(frozen=True)
class Regression:
    form: str
    equation: str  # W is water in m³/m³, T soil temperature in °C
    n_parameters: int
    predict: Callable[[FloatArray, FloatArray], FloatArray]


def _exponential(water: FloatArray, flux: FloatArray) -> Regression:
    """a·e^(b·W), fitted to the flux itself. For a given b the best a is known, so only b needs a search."""
    centre, span = water.mean(), np.ptp(water)

    def best_a(b: float) -> tuple[float, FloatArray]:
        shape = np.exp(b * (water - centre))
        return float(shape @ flux / (shape @ shape)), shape

    def cost(rise: float) -> float:
        a, shape = best_a(rise / span)
        return float(np.sum((flux - a * shape) ** 2))

    b = minimise_on_grid(cost, np.linspace(-20, 20, 81)) / span
    a, _ = best_a(b)
    # Over a narrow range of water, the a of W = 0 is too large or too small to print.
    if abs(b * centre) < 200:
        equation = f"{a * np.exp(-b * centre):.6g} exp({b:.6g} W)"
    else:
        equation = f"{a:.6g} exp({b:.6g} (W - {centre:.6g}))"
    return Regression("exponential", equation, 2, lambda w, _: a * np.exp(b * (w - centre)))


def _sum_of(coefficients: Sequence[float], terms: Sequence[str]) -> str:
    return " + ".join(f"({c:.10g}){term}" for c, term in zip(coefficients, terms, strict=False))


def _polynomial(water: FloatArray, flux: FloatArray, degree: int) -> Regression:
    fitted, _ = Polynomial.fit(water, flux, degree, full=True)
    equation = _sum_of(fitted.convert().coef.astype(float).tolist(), ["", " W", " W^2", " W^3", " W^4"])
    return Regression(f"polynomial_{degree}", equation, degree + 1, lambda w, _: fitted(w))


_DRIVERS = ["water_m3_m3", "soil_temp_c"]


def _plane(water: FloatArray, temp: FloatArray, flux: FloatArray) -> Regression:
    terms = np.column_stack([np.ones_like(water), water, temp])
    (a, b, c), *_ = np.linalg.lstsq(terms, flux)
    equation = _sum_of([a, b, c], ["", " W", " T"])
    return Regression("water_and_temperature", equation, 3, lambda w, t: a + b * w + c * t)


def _candidates(water: FloatArray, temp: FloatArray, flux: FloatArray) -> Iterator[Regression]:
    levels = len(np.unique(water))
    yield from (_polynomial(water, flux, degree) for degree in range(1, min(levels, 5)))
    if levels > 1:
        yield _exponential(water, flux)
    if np.isfinite(temp).all() and np.ptp(temp) > 0:
        yield _plane(water, temp, flux)


def best_regression(water_m3_m3: FloatArray, soil_temp_c: FloatArray, flux: FloatArray) -> Regression | None:
    """The form with the lowest BIC, n ln(SS/n) + k ln n, of those with five points for each parameter.

    The forms are those of Huang et al. (2014, Table 5): a·e^(b·W), a polynomial in W up to the fourth degree, and
    a line in W and T. They are fitted to the flux, not its logarithm, so negative fluxes count and sums are unbiased.

    Parameters
    ----------
    water_m3_m3, soil_temp_c
        W and T of each point. With any NaN in T, the form that needs it is not tried.
    flux
        In any unit.
    """
    n = len(flux)
    if n < 2 * POINTS_PER_PARAMETER:
        return None
    # Below this, sums of squares differ by rounding alone, and the simplest form must win.
    floor = 1e-12 * float(flux @ flux) + 1e-300

    def bic(regression: Regression) -> float:
        squares = np.sum((flux - regression.predict(water_m3_m3, soil_temp_c)) ** 2)
        return n * np.log(max(squares, floor) / n) + regression.n_parameters * np.log(n)

    fitted = _candidates(water_m3_m3, soil_temp_c, flux)
    supported = [regression for regression in fitted if regression.n_parameters * POINTS_PER_PARAMETER <= n]
    return min(supported, key=bic, default=None)


class _Fitted(NamedTuple):
    regression: Regression
    points: pd.DataFrame
    r2: float


def _fitted_to(rows: pd.DataFrame, use_temp: bool) -> _Fitted | None:
    points = rows[rows["measured"] & rows["water_m3_m3"].notna()]
    # Forms are compared on the same points, so temperature is used only if it costs few of them.
    with_temp = use_temp and points["soil_temp_c"].count() >= max(0.9 * len(points), 1)
    points = points.dropna(subset="soil_temp_c") if with_temp else points.assign(soil_temp_c=np.nan)
    water, temp, flux = (points[name].to_numpy() for name in (*_DRIVERS, "flux_ugN_m2_h"))
    regression = best_regression(water, temp, flux)
    if regression is None:
        return None
    return _Fitted(regression, points, r_squared(flux, regression.predict(water, temp)))


def _predicted(gaps: pd.DataFrame, fitted: _Fitted) -> tuple[pd.Series, pd.Series]:
    """The flux of the gaps that have drivers, and whether those lie beyond the regression's points."""
    drivers = _DRIVERS if fitted.regression.form == "water_and_temperature" else ["water_m3_m3"]
    stated = gaps[drivers].dropna()
    seen = fitted.points[drivers]
    # A polynomial or an exponential is not to be trusted beyond its data.
    held = stated.clip(seen.min(), seen.max(), axis=1)
    water, temp = held.reindex(columns=_DRIVERS).to_numpy(float).T
    return pd.Series(fitted.regression.predict(water, temp), stated.index), (held != stated).any(axis=1)


def fill_by_period(
    series: pd.DataFrame, periods: Sequence[dt.date], drivers: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fill one plot's gaps where they have drivers. Returns the series and a row for each regression.

    A day or night with too few measurements of its own takes the regression of its whole period.

    Parameters
    ----------
    periods
        The dates on which a new period starts.
    drivers
        With ``soil_temp_c`` among them, a regression may use temperature as well as water.
    """
    starts = np.sort(np.array(periods, "datetime64[us]"))
    period = np.searchsorted(starts, series["time"].to_numpy("datetime64[us]"), "right")
    part = pd.Series(np.where(is_daytime(series["time"]), "day", "night"), series.index)
    if day_of(series["time"]).is_unique:
        part[:] = "all"  # daily values have no day and night
    use_temp = "soil_temp_c" in drivers

    filled = series.copy()
    reports = []
    for _, whole_period in series.groupby(period):
        span = whole_period["time"].min(), whole_period["time"].max()
        for name, rows in whole_period.groupby(part):
            own = _fitted_to(rows, use_temp)
            fitted = own or _fitted_to(whole_period, use_temp)
            if fitted is None:
                reports.append([*span, name, "none", "", np.nan, int(rows["measured"].sum()), 0])
                continue
            flux, beyond = _predicted(rows[~rows["measured"]], fitted)
            filled.loc[flux.index, "flux_ugN_m2_h"] = flux
            filled = flagged(filled, "driver_out_of_range", filled.index.isin(flux.index[beyond]))
            filled = flagged(filled, "day_and_night_pooled", filled.index.isin(flux.index) & (own is None))
            form, equation = fitted.regression.form, fitted.regression.equation
            reports.append([*span, name, form, equation, fitted.r2, len(fitted.points), len(flux)])
    return filled, pd.DataFrame(reports, columns=REGRESSION_COLUMNS)
