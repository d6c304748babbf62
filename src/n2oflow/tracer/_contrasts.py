"""Chapter 2's comparisons among the fitted diffusivities: gases, groups, fits and published models."""

from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from n2oflow.common._arrays import FloatArray, IntArray
from n2oflow.common._days import day_of
from n2oflow.common._estimates import Estimate, welch_difference
from n2oflow.common._fit import fit_line
from n2oflow.common._seasons import Seasons, by_season
from n2oflow.common._tables import table_of, with_inserted
from n2oflow.soil._gases import N2O_TO_SF6, water_air_partition

_D = "diffusivity_m2_s"
_LEAST_DAYS_TO_RESAMPLE = 5
_RESAMPLES = 10_000


def with_groups(ports: pd.DataFrame, named: pd.Series, seasons: Seasons, plots: pd.DataFrame | None) -> pd.DataFrame:
    """Add each pulse's treatment, and its season: the one `named` for it, or else the study's."""
    season = pd.Series("", ports.index)
    for name, rows in by_season(ports, "date", seasons):
        season[rows.index] = name
    treatments = {}
    if plots is not None and "treatment" in plots:
        treatments = plots.set_index("plot")["treatment"].to_dict()
    treatment = [treatments.get(plot, "") for plot in ports["plot"]]
    return with_inserted(ports, "date", treatment=treatment, season=named.where(named != "", season))


def apparent_ratio(air_m3_m3: ArrayLike, water_m3_m3: ArrayLike, partition: ArrayLike) -> FloatArray:
    """D of N2O over D of SF6 as Eq. 6 has it, √(M_SF6/M_N2O) · ε/(ε + βθ). SF6 is taken as insoluble.

    Parameters
    ----------
    air_m3_m3, water_m3_m3
        ε and θ, m³ per m³ of soil.
    partition
        β, N2O in the water over N2O in the air.
    """
    capacity = np.add(air_m3_m3, np.multiply(partition, water_m3_m3))
    return N2O_TO_SF6 * np.divide(air_m3_m3, capacity)


def implied_partition(ratio: ArrayLike, air_m3_m3: ArrayLike, water_m3_m3: ArrayLike) -> FloatArray:
    """Eq. 6 solved for β, N2O in the water over N2O in the air.

    Parameters
    ----------
    ratio
        D of N2O over D of SF6.
    air_m3_m3, water_m3_m3
        ε and θ, m³ per m³ of soil.

    Examples
    --------
    >>> implied_partition(0.67, [0.01, 0.1], [0.31, 0.3]).round(2).tolist()
    [0.06, 0.57]
    """
    return np.divide(air_m3_m3, water_m3_m3) * (np.divide(N2O_TO_SF6, ratio) - 1)


def _through_origin(x: FloatArray, y: FloatArray) -> Estimate:
    """The slope. The scatter grows with D, so its error is the robust HC3."""
    slope = float(x @ y / (x @ x))
    if len(x) < 2:
        return Estimate(slope, np.nan, np.nan)
    influence = x * (y - slope * x) / (x @ x - x**2)
    return Estimate(slope, float(np.linalg.norm(influence)), len(x) - 1)


def _r2(x: FloatArray, y: FloatArray) -> float:
    return fit_line(x, y).r2 if len(x) > 2 else np.nan


def _side_by_side(ports: pd.DataFrame, on: list[str]) -> pd.DataFrame:
    sf6 = ports[ports["gas"] == "SF6"].rename(columns={_D: "sf6_m2_s"})
    n2o = ports[ports["gas"] == "N2O"].rename(columns={_D: "n2o_m2_s", "accepted": "n2o_accepted"})
    n2o = n2o.assign(n2o_injection=n2o["injection"])
    return sf6.merge(n2o[[*on, "n2o_m2_s", "n2o_accepted", "n2o_injection"]], on=on)


def paired_gases(ports: pd.DataFrame) -> pd.DataFrame:
    """SF6 and N2O of one injection. Otherwise, those that are alone at their plot, date and depth."""
    both = ports.groupby("injection")["gas"].transform("nunique") == 2
    place = ["plot", "date", "depth_cm"]
    alone = ports[~both].drop_duplicates([*place, "gas"], keep=False)
    pairs = pd.concat([_side_by_side(ports[both], ["injection"]), _side_by_side(alone, place)], ignore_index=True)
    pairs["accepted"] &= pairs["n2o_accepted"]
    state = ["air_m3_m3", "water_m3_m3", "temp_c"]
    return pairs[["injection", "season", *place, "sf6_m2_s", "n2o_m2_s", *state, "accepted", "n2o_injection"]]


class _GasRatio(NamedTuple):
    season: str
    n_pairs: int
    ratio: float
    low_ratio: float
    high_ratio: float
    r2: float
    eq6_ratio: float
    implied_partition: float
    equilibrium_partition: float
    eq6_partition: float


def _gas_ratio(season: str, pairs: pd.DataFrame) -> _GasRatio:
    sf6, n2o = pairs["sf6_m2_s"].to_numpy(), pairs["n2o_m2_s"].to_numpy()
    air, water = pairs["air_m3_m3"], pairs["water_m3_m3"]
    partition = water_air_partition(pairs["temp_c"])
    slope = _through_origin(sf6, n2o)
    return _GasRatio(
        season,
        len(pairs),
        slope.value,
        *slope.limits(),
        r2=_r2(sf6, n2o),
        eq6_ratio=pd.Series(apparent_ratio(air, water, partition)).median(),
        implied_partition=pairs["partition"].median() if "partition" in pairs else np.nan,
        equilibrium_partition=pd.Series(partition).median(),
        eq6_partition=pd.Series(implied_partition(slope.value, air, water)).median(),
    )


def gas_ratios(pairs: pd.DataFrame) -> pd.DataFrame:
    """N2O against SF6 through the origin, overall and by season (Fig. 2.4), beside Eq. 6."""
    kept = pairs[pairs["accepted"]]
    groups = [("overall", kept)]
    if pairs["season"].nunique() > 1:
        groups += kept.sort_values("date", kind="stable").groupby("season", sort=False)
    return table_of(_GasRatio, [_gas_ratio(season, rows) for season, rows in groups if len(rows)])


class _TTest(NamedTuple):
    gas: str
    factor: str
    within: str
    first: str
    second: str
    n_first: int
    n_second: int
    first_m2_s: float
    second_m2_s: float
    p: float


def _named(level: str | float) -> str:
    return level if isinstance(level, str) else f"{level:g} cm"


def t_tests(ports: pd.DataFrame) -> pd.DataFrame:
    """Welch's test between each two depths, treatments or seasons, with the other two held the same."""
    kept = ports[ports["accepted"]].assign(depth=ports["depth_cm"])
    factors = ["depth", "treatment", "season"]
    tests = []
    for factor in factors:
        others = [other for other in factors if other != factor]
        for (gas, *held), rows in kept.groupby(["gas", *others]):
            within = ", ".join(filter(None, map(_named, held)))
            levels = {_named(level): values.to_numpy() for level, values in rows.groupby(factor)[_D]}
            replicated = [name for name, values in levels.items() if name and len(values) > 1]
            for first, second in combinations(replicated, 2):
                x, y = levels[first], levels[second]
                p = welch_difference(x, y).p
                tests.append(_TTest(gas, factor, within, first, second, len(x), len(y), x.mean(), y.mean(), p))
    return table_of(_TTest, tests)


def _median(values: FloatArray) -> float:
    return float(np.median(values)) if len(values) else np.nan


def beside_layers(ports: pd.DataFrame, layers: pd.DataFrame) -> pd.DataFrame:
    """Add to each pulse the layered fit's D at its port, and the median D of that layer from pulses in other layers.

    Those are the pulses of the same gas, plot and day, which reach the layer only through ports that sample.
    """
    kept = layers[layers["accepted"]]
    groups = dict(list(kept.groupby(["gas", "plot", kept["date"].map(pd.Timestamp.date)])))
    own, others = [], []
    for pulse in ports.itertuples():
        rows = groups.get((pulse.gas, pulse.plot, pulse.date.date()), kept.iloc[:0])
        top, bottom, port, found = (rows[name].to_numpy() for name in ("top_cm", "bottom_cm", "depth_cm", _D))
        this_layer = (top <= pulse.depth_cm) & (pulse.depth_cm < bottom)
        this_pulse = rows["injection"].to_numpy() == pulse.injection
        from_elsewhere = (port < top) | (port >= bottom)
        own.append(_median(found[this_layer & this_pulse]))
        others.append(_median(found[this_layer & from_elsewhere]))
    return with_inserted(ports, "air_m3_m3", layered_m2_s=own, other_ports_m2_s=others)


class _Agreement(NamedTuple):
    gas: str
    against: str
    n_pulses: int
    slope: float
    r2: float
    median_ratio: float
    low_ratio: float
    high_ratio: float
    p: float


def _resampled_median(ratios: FloatArray, day: IntArray) -> tuple[float, float, float]:
    """The 95 % limits of the median ratio, and its two-sided p against 1. `day` numbers each ratio's plot-day."""
    n_days = day.max() + 1
    if n_days < _LEAST_DAYS_TO_RESAMPLE:
        return np.nan, np.nan, np.nan
    order = np.argsort(ratios)
    draws_of_days = np.random.default_rng(0).multinomial(n_days, np.full(n_days, 1 / n_days), _RESAMPLES)
    drawn_so_far = draws_of_days[:, day[order]].cumsum(axis=1)
    middle = (2 * drawn_so_far < drawn_so_far[:, -1:]).sum(axis=1)
    medians = ratios[order][middle]
    low, high = np.quantile(medians, [0.025, 0.975])
    rarer_side = min(np.sum(medians <= 1), np.sum(medians >= 1))
    return low, high, min(1, 2 * (rarer_side + 1) / (_RESAMPLES + 1))


def agreement(ports: pd.DataFrame) -> pd.DataFrame:
    """The single-port D against the layered fit's, and against the other ports' (Fig. 2.6).

    The median ratio's interval and p come from resampling whole plot-days, whose pulses share their other ports.
    """
    found = []
    for (gas, rows), against in product(ports[ports["accepted"]].groupby("gas"), ("layered", "other_ports")):
        pairs = rows.dropna(subset=f"{against}_m2_s")
        if pairs.empty:
            continue
        single = pairs[_D].to_numpy()
        other = pairs[f"{against}_m2_s"].to_numpy()
        ratios = other / single
        day = pairs.groupby(["plot", day_of(pairs["date"])]).ngroup().to_numpy()
        slope = _through_origin(single, other).value
        low, high, p = _resampled_median(ratios, day)
        found.append(_Agreement(gas, against, len(pairs), slope, _r2(single, other), _median(ratios), low, high, p))
    return table_of(_Agreement, found)
