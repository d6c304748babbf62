"""What Corre's regressions predict on, how well they do, and what they give under each climate scenario."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow._constants import KG_HA_PER_UG_M2
from n2oflow._errors import listed, warn
from n2oflow._seasons import Seasons
from n2oflow.budget._tables import KEYS
from n2oflow.budget._wfps import STATISTICS, Group
from n2oflow.budget._wfps_curve import LEAST_POINTS
from n2oflow.soil._record import SoilRecord, own_or_shared

_LONGEST_BRIDGE = 0.5  # the share of days that may lack pore space, and be interpolated


def days_to_predict(
    series: pd.DataFrame,
    groups: dict[Any, Group],
    soil: SoilRecord | None,
    seasons: Seasons,
    settings: Mapping[str, Any],
) -> pd.DataFrame:
    """A row for each day of the regression's months, from the first to the last row of each series.

    Pore space is the soil record's, or the series' own where it has rows without a flux or there is no such record.
    """
    found, refused = [pd.DataFrame(columns=[*KEYS, "time", "wfps"])], []
    for key, rows in series.groupby(KEYS):
        first, last = rows["time"].min().normalize(), rows["time"].max().normalize()
        if settings["whole_season"] and seasons:
            first, last = seasons[key[0]]["start"], seasons[key[0]]["end"]
        dates = pd.date_range(first, last, unit="us")
        days = pd.DataFrame({**dict(zip(KEYS, key, strict=True)), "time": dates[dates.month.isin(settings["months"])]})
        own = rows.groupby(rows["time"].dt.normalize())["wfps"].mean().reindex(days["time"]).to_numpy()
        days["wfps"] = own
        if soil is not None:
            days["wfps"] = days["wfps"].fillna(
                soil.join(days.assign(top_cm=0.0, bottom_cm=settings["depth_cm"]))["wfps"]
            )
        absent = days["wfps"].isna()
        days["wfps"] = days["wfps"].interpolate(limit_area="inside")
        if key not in groups or absent.all():
            refused.append(key[2])
            continue
        if absent.mean() > _LONGEST_BRIDGE:
            warn(f'budget: plot "{key[2]}" has no pore space on most days, so it is interpolated. Add soil water.')
        found.append(days.dropna(subset="wfps").assign(time=days["time"] + pd.Timedelta(hours=12), period_min=1440.0))
    if refused:
        warn(
            f"budget: plot {listed(refused)} is interpolated, as wfps_regression needs {LEAST_POINTS} sampling days "
            "with water-filled pore space in its months. That comes from soil.layers and soil.water, or a column wfps."
        )
    return pd.concat(found[1:] or found, ignore_index=True)


def _distinct(groups: dict[Any, Group]) -> list[Group]:
    return list({id(group): group for group in groups.values()}.values())


def regressions(groups: dict[Any, Group]) -> pd.DataFrame:
    rows = [
        [group.points["source"].iloc[0], group.name, name, curve.form, curve.equation, curve.r2, len(curve.wfps)]
        for group in _distinct(groups)
        for name, curve in group.curves.items()
    ]
    return pd.DataFrame(rows, columns=["source", "group", "statistic", "form", "equation", "r2", "n"])


def predictions(groups: dict[Any, Group]) -> pd.DataFrame:
    """Each sampling day, with the curves at its pore space, and the flux predicted from the record's pore space."""
    found = []
    for group in _distinct(groups):
        points = group.points.assign(group=group.name)
        for name, curve in group.curves.items():
            points[f"fitted_{name}_ugN_m2_h"] = curve.predict(points["wfps"].to_numpy())
            points[f"predicted_{name}_ugN_m2_h"] = curve.predict(points["record_wfps"].to_numpy())
        found.append(points)
    fitted = [f"{kind}_{name}_ugN_m2_h" for kind in ("fitted", "predicted") for name in STATISTICS]
    columns = [*KEYS, "group", "date", "wfps", "measured_wfps", "record_wfps", *STATISTICS.values(), *fitted]
    return pd.concat(found or [pd.DataFrame()], ignore_index=True).reindex(columns=columns)


def agreement(points: pd.DataFrame) -> pd.DataFrame:
    """Pearson's r between measured and predicted pore space (Corre's Table 6.3) and flux, for each plot."""
    from scipy.stats import pearsonr

    pairs = {"pore space": ["measured_wfps", "record_wfps"]}
    pairs |= {f"{name} flux": [column, f"predicted_{name}_ugN_m2_h"] for name, column in STATISTICS.items()}
    found = [
        [*key, quantity, len(both), *pearsonr(*both.to_numpy().T)]
        for key, rows in points.groupby(["source", "plot"])
        for quantity, columns in pairs.items()
        if len(both := rows[columns].dropna()) > 2 and (both.std() > 1e-9).all()
    ]
    return pd.DataFrame(found, columns=["source", "plot", "quantity", "n", "r", "p"])


def scenario_totals(groups: dict[Any, Group], water: pd.DataFrame | None, months: list[int]) -> pd.DataFrame:
    """The regression's months under each scenario: the mean and standard error of its years (Corre's Table 6.4)."""
    found = []
    curves = {(source, plot, group.name): group.curves for (_, source, plot), group in groups.items()}
    for key, by_statistic in curves.items() if water is not None else ():
        assert water is not None
        own = water[(water["plot"] == own_or_shared(key[1], set(water["plot"]))) & water["date"].dt.month.isin(months)]
        for scenario, days in own.groupby("scenario", sort=False):
            for name, curve in by_statistic.items():
                daily = pd.Series(24 * KG_HA_PER_UG_M2 * curve.predict(days["wfps"].to_numpy()))
                years = daily.groupby(np.asarray(days["year"])).sum()
                found.append([*key, name, scenario, years.mean(), years.sem()])
    return pd.DataFrame(found, columns=["source", "plot", "group", "statistic", "scenario", "mean_kgN_ha", "se_kgN_ha"])
