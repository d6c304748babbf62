"""Chapter 2's comparisons among the fitted diffusivities: gases, groups, fits and published models."""

from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from n2oflow._arrays import FloatArray
from n2oflow._fit import fit_line, welch
from n2oflow._seasons import Seasons, by_season
from n2oflow.soil._diffusivity import MODELS, NEEDS_AIR_AT_100, relative_diffusivity
from n2oflow.soil._gases import N2O_TO_SF6, free_air_diffusivity, water_air_partition
from n2oflow.soil._record import SoilRecord

_D = "diffusivity_m2_s"
_RESAMPLES = 10_000


def with_groups(ports: pd.DataFrame, named: pd.Series, seasons: Seasons, plots: pd.DataFrame | None) -> pd.DataFrame:
    """Add each pulse's treatment, and its season: the one `named` for it, or else the study's."""
    season = pd.Series("", ports.index)
    for name, rows in by_season(ports, "date", seasons):
        season[rows.index] = name
    treatments = {} if plots is None or "treatment" not in plots else plots.set_index("plot")["treatment"].to_dict()
    ports = ports.copy()
    ports.insert(3, "treatment", [treatments.get(plot, "") for plot in ports["plot"]])
    ports.insert(4, "season", named.where(named != "", season))
    return ports


def apparent_ratio(air_m3_m3: ArrayLike, water_m3_m3: ArrayLike, partition: ArrayLike) -> FloatArray:
    """D of N2O over D of SF6 as Eq. 6 has it, √(M_SF6/M_N2O) · ε/(ε + βθ). SF6 is taken as insoluble."""
    return N2O_TO_SF6 * np.divide(air_m3_m3, np.add(air_m3_m3, np.multiply(partition, water_m3_m3)))


def implied_partition(ratio: ArrayLike, air_m3_m3: ArrayLike, water_m3_m3: ArrayLike) -> FloatArray:
    """Eq. 6 solved for β, N2O in the water over N2O in the air.

    >>> implied_partition(0.67, [0.01, 0.1], [0.31, 0.3]).round(2).tolist()
    [0.06, 0.57]
    """
    return np.divide(air_m3_m3, water_m3_m3) * (np.divide(N2O_TO_SF6, ratio) - 1)


def _through_origin(x: FloatArray, y: FloatArray) -> list[float]:
    """Slope, its 95 % limits, and the squared correlation. The scatter grows with D, so the error is robust (HC3)."""
    slope, half = float(x @ y / (x @ x)), np.nan
    if len(x) > 1:
        half = stdtrit(len(x) - 1, 0.975) * np.linalg.norm(x * (y - slope * x) / (x @ x - x**2))
    return [slope, slope - half, slope + half, fit_line(x, y).r2 if len(x) > 2 else np.nan]


def paired_gases(ports: pd.DataFrame) -> pd.DataFrame:
    """SF6 and N2O of one injection. Otherwise, those that are alone at their plot, date and depth."""
    both = ports.groupby("injection")["gas"].transform("nunique") == 2
    place = ["plot", "date", "depth_cm"]
    alone = ports[~both].drop_duplicates([*place, "gas"], keep=False)
    pairs = [
        rows[rows["gas"] == "SF6"].merge(rows.loc[rows["gas"] == "N2O", [*on, _D, "accepted"]], on=on)
        for rows, on in ((ports[both], ["injection"]), (alone, place))
    ]
    table = pd.concat(pairs, ignore_index=True).rename(columns={f"{_D}_x": "sf6_m2_s", f"{_D}_y": "n2o_m2_s"})
    table["accepted"] = table["accepted_x"] & table["accepted_y"]
    state = ["air_m3_m3", "water_m3_m3", "temp_c"]
    return table[["injection", "season", *place, "sf6_m2_s", "n2o_m2_s", *state, "accepted"]]


def gas_ratios(pairs: pd.DataFrame) -> pd.DataFrame:
    """N2O against SF6 through the origin, overall and by season (Fig. 2.4), beside Eq. 6."""
    kept, table = pairs[pairs["accepted"]], []
    for season, rows in [("overall", kept), *(kept.groupby("season") if pairs["season"].nunique() > 1 else [])]:
        if len(rows):
            line = _through_origin(rows["sf6_m2_s"].to_numpy(), rows["n2o_m2_s"].to_numpy())
            air, water, partition = rows["air_m3_m3"], rows["water_m3_m3"], water_air_partition(rows["temp_c"])
            expected = apparent_ratio(air, water, partition), implied_partition(line[0], air, water), partition
            table.append([season, len(rows), *line, *(pd.Series(values).median() for values in expected)])
    solubility = ["eq6_ratio", "implied_partition", "equilibrium_partition"]
    return pd.DataFrame(table, columns=["season", "n_pairs", "ratio", "low_ratio", "high_ratio", "r2", *solubility])


def _welch_p(first: FloatArray, second: FloatArray) -> float:
    se, freedom = welch(first, second)
    return float(2 * stdtr(freedom, -abs(first.mean() - second.mean()) / se)) if se else np.nan


def t_tests(ports: pd.DataFrame) -> pd.DataFrame:
    """Welch's test between each two depths, treatments or seasons, with the other two held the same."""
    kept = ports[ports["accepted"]].assign(depth=ports["depth_cm"])
    factors, table = ["depth", "treatment", "season"], []

    def named(level: str | float) -> str:
        return level if isinstance(level, str) else f"{level:g} cm"

    for factor in factors:
        for (gas, *held), rows in kept.groupby(["gas", *(other for other in factors if other != factor)]):
            levels = [(named(level), own.to_numpy()) for level, own in rows.groupby(factor)[_D] if len(own) > 1]
            within = ", ".join(filter(None, map(named, held)))
            table += [
                [gas, factor, within, a, b, len(x), len(y), x.mean(), y.mean(), _welch_p(x, y)]
                for (a, x), (b, y) in combinations(levels, 2)
                if a and b
            ]
    numbers = ["n_first", "n_second", "first_m2_s", "second_m2_s", "p"]
    return pd.DataFrame(table, columns=["gas", "factor", "within", "first", "second", *numbers])


def beside_layers(ports: pd.DataFrame, layers: pd.DataFrame) -> pd.DataFrame:
    """Add to each pulse the layered fit's D at its port, and the median D of that layer from pulses in other layers.

    Those are the pulses of the same gas, plot and day, which reach the layer only through ports that sample.
    """
    own: list[float] = []
    others: list[float] = []
    kept = layers[layers["accepted"]]
    groups = dict(list(kept.groupby(["gas", "plot", kept["date"].map(lambda date: date.date())])))
    for pulse in ports.itertuples():
        rows = groups.get((pulse.gas, pulse.plot, pulse.date.date()), kept.iloc[:0])
        top, bottom, depth, found = (rows[name].to_numpy() for name in ("top_cm", "bottom_cm", "depth_cm", _D))
        here = (top <= pulse.depth_cm) & (pulse.depth_cm < bottom)
        for target, chosen in (
            (own, here & (rows["injection"].to_numpy() == pulse.injection)),
            (others, here & ((depth < top) | (depth >= bottom))),
        ):
            target.append(np.median(found[chosen]) if chosen.any() else np.nan)
    ports = ports.copy()
    at = ports.columns.get_loc("n_samples") + 1
    ports.insert(at, "layered_m2_s", own)
    ports.insert(at + 1, "other_ports_m2_s", others)
    return ports


def agreement(ports: pd.DataFrame) -> pd.DataFrame:
    """The single-port D against the layered fit's, and against the other ports' (Fig. 2.6).

    The median ratio's interval and p come from resampling whole plot-days, whose pulses share their other ports.
    """
    table = []
    for gas, rows in ports[ports["accepted"]].groupby("gas"):
        for against in ("layered", "other_ports"):
            pairs = rows.dropna(subset=f"{against}_m2_s")
            if pairs.empty:
                continue
            x, y = pairs[_D].to_numpy(), pairs[f"{against}_m2_s"].to_numpy()
            order = np.argsort(y / x)
            ratios, day = (
                (y / x)[order],
                pairs.groupby(["plot", pairs["date"].dt.normalize()]).ngroup().to_numpy()[order],
            )
            resampled, days = [np.nan] * 3, day.max() + 1
            if days >= 5:
                counts = np.random.default_rng(0).multinomial(days, np.full(days, 1 / days), _RESAMPLES)[:, day]
                below = counts.cumsum(axis=1)
                medians = ratios[(2 * below < below[:, -1:]).sum(axis=1)]
                rarer = min(np.sum(medians <= 1), np.sum(medians >= 1))
                resampled = [*np.quantile(medians, [0.025, 0.975]), min(1, 2 * (rarer + 1) / (_RESAMPLES + 1))]
            slope, *_, r2 = _through_origin(x, y)
            table.append([gas, against, len(x), slope, r2, np.median(ratios), *resampled])
    columns = ["gas", "against", "n_pulses", "slope", "r2", "median_ratio", "low_ratio", "high_ratio", "p"]
    return pd.DataFrame(table, columns=columns)


def with_relative(ports: pd.DataFrame, soil: SoilRecord, pressure_kpa: FloatArray) -> pd.DataFrame:
    """Add Dp/D0, and the air content at −100 cm that one model of it needs."""
    free = free_air_diffusivity(ports["temp_c"], pressure_kpa) / np.where(ports["gas"] == "SF6", N2O_TO_SF6, 1)
    name = "air_at_100cm_m3_m3"
    ports, at = ports.copy(), ports.columns.get_loc("air_m3_m3")
    ports.insert(at, name, [soil.porosity(row.plot, row.depth_cm, row.depth_cm, name) for row in ports.itertuples()])
    ports.insert(at, "relative_diffusivity", ports[_D] / free)
    return ports


def ranked_models(ports: pd.DataFrame) -> pd.DataFrame:
    """The models of Table 2.1 by their RMSE against the measured Dp/D0 (Fig. 2.7): of SF6, or failing that of N2O."""
    kept = ports[ports["accepted"]].dropna(subset="relative_diffusivity")
    gas = "SF6" if (kept["gas"] == "SF6").any() else "N2O"
    rows, table = kept[kept["gas"] == gas], []
    measured = rows["relative_diffusivity"].to_numpy()
    for model in MODELS:
        modelled = relative_diffusivity(model, rows["air_m3_m3"], rows["porosity_m3_m3"], rows["air_at_100cm_m3_m3"])
        if rows.empty or np.isnan(modelled).any():
            why = "There is no accepted pulse with a soil temperature." if rows.empty else NEEDS_AIR_AT_100
            table.append([model, gas, 0, np.nan, np.nan, np.nan, why])
        else:
            rmse, r2 = np.sqrt(np.mean((modelled - measured) ** 2)), fit_line(modelled, measured).r2
            table.append([model, gas, len(rows), rmse, np.median(modelled / measured), r2, ""])
    columns = ["diffusivity_model", "gas", "n_pulses", "rmse", "modelled_over_measured", "r2", "skipped_because"]
    ranked = pd.DataFrame(table, columns=columns).sort_values("rmse", ignore_index=True)
    ranked.insert(0, "rank", ranked["rmse"].rank(method="min"))
    return ranked
