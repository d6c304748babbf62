"""Huang's gap filling: a regression on the soil's state for each period, day and night apart."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from n2oflow._arrays import FloatArray
from n2oflow._fit import minimise_on_grid, r_squared
from n2oflow._flags import flag
from n2oflow._seasons import is_daytime

POINTS_PER_PARAMETER = 5
REGRESSION_COLUMNS = [
    "period_start",
    "period_end",
    "part",
    "form",
    "equation",
    "r2",
    "n_measured",
    "n_filled",
]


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
    equation = (
        f"{a * np.exp(-b * centre):.6g} exp({b:.6g} W)"
        if abs(b * centre) < 200
        else f"{a:.6g} exp({b:.6g} (W - {centre:.6g}))"
    )
    return Regression("exponential", equation, 2, lambda w, _: a * np.exp(b * (w - centre)))


def _sum_of(coefficients: Sequence[float], terms: Sequence[str]) -> str:
    return " + ".join(f"({c:.10g}){term}" for c, term in zip(coefficients, terms, strict=False))


def _polynomial(water: FloatArray, flux: FloatArray, degree: int) -> Regression:
    fitted, _ = Polynomial.fit(water, flux, degree, full=True)
    equation = _sum_of(fitted.convert().coef.astype(float).tolist(), ["", " W", " W^2", " W^3", " W^4"])
    return Regression(f"polynomial_{degree}", equation, degree + 1, lambda w, _: fitted(w))


def _plane(water: FloatArray, temp: FloatArray, flux: FloatArray) -> Regression:
    a, b, c = np.linalg.lstsq(np.column_stack([np.ones_like(water), water, temp]), flux)[0]
    return Regression("water_and_temperature", _sum_of([a, b, c], ["", " W", " T"]), 3, lambda w, t: a + b * w + c * t)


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
    return min((r for r in fitted if r.n_parameters * POINTS_PER_PARAMETER <= n), key=bic, default=None)


def _fill_group(series: pd.DataFrame, rows: pd.DataFrame, pool: pd.DataFrame, use_temp: bool) -> dict[str, Any]:
    """Fill the gaps among `rows` of `series`, in place, from their own measurements or else from all of `pool`."""
    report: dict[str, Any] = {
        "form": "none",
        "equation": "",
        "r2": np.nan,
        "n_measured": int(rows["measured"].sum()),
        "n_filled": 0,
    }
    for basis in (rows, pool):
        known = basis[basis["measured"] & basis["water_m3_m3"].notna()]
        # Forms are compared on the same points, so temperature is used only if it costs few of them.
        with_temp = use_temp and known["soil_temp_c"].notna().sum() >= max(0.9 * len(known), 1)
        known = known.dropna(subset="soil_temp_c") if with_temp else known.assign(soil_temp_c=np.nan)
        water, temp, flux = (known[name].to_numpy() for name in ("water_m3_m3", "soil_temp_c", "flux_ugN_m2_h"))
        if regression := best_regression(water, temp, flux):
            break
    else:
        return report
    drivers = ["water_m3_m3", "soil_temp_c"] if regression.form == "water_and_temperature" else ["water_m3_m3"]
    gaps = rows[~rows["measured"]].dropna(subset=drivers)
    # A polynomial or an exponential is not to be trusted beyond its data.
    held = gaps[drivers].clip(known[drivers].min(), known[drivers].max(), axis=1)
    at = held.reindex(columns=["water_m3_m3", "soil_temp_c"]).to_numpy(float).T
    series.loc[gaps.index, "flux_ugN_m2_h"] = regression.predict(*at)
    flag(series, "driver_out_of_range", series.index.isin(gaps.index[(held != gaps[drivers]).any(axis=1)]))
    flag(series, "day_and_night_pooled", series.index.isin(gaps.index) & (basis is pool))
    return report | {
        "form": regression.form,
        "equation": regression.equation,
        "r2": r_squared(flux, regression.predict(water, temp)),
        "n_measured": len(known),
        "n_filled": len(gaps),
    }


def fill_by_period(
    series: pd.DataFrame, periods: Sequence[str], drivers: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Fill one plot's gaps where they have drivers. Returns the series and a row for each regression.

    `periods` are the dates on which a new period starts.
    """
    series = series.copy()
    period = np.searchsorted(
        np.sort(np.array(periods, "datetime64[us]")), series["time"].to_numpy("datetime64[us]"), "right"
    )
    part = pd.Series(np.where(is_daytime(series["time"]), "day", "night"), series.index)
    if not series["time"].dt.normalize().duplicated().any():
        part[:] = "all"  # daily values have no day and night
    reports = [
        {"period_start": pool["time"].min(), "period_end": pool["time"].max(), "part": name}
        | _fill_group(series, rows, pool, "soil_temp_c" in drivers)
        for _, pool in series.copy().groupby(period)
        for name, rows in pool.groupby(part)
    ]
    return series, pd.DataFrame(reports, columns=REGRESSION_COLUMNS)
