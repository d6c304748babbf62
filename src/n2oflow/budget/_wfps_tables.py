"""What Corre's regressions predict on, how well they do, and what they give under each climate scenario."""

from collections.abc import Sequence
from itertools import product

import pandas as pd

from n2oflow.budget._tables import KEYS
from n2oflow.budget._wfps_curve import LEAST_POINTS
from n2oflow.budget._wfps_groups import STATISTICS, Group, Key
from n2oflow.common._constants import KG_HA_PER_UG_M2
from n2oflow.common._days import daily_mean, day_of
from n2oflow.common._errors import listed
from n2oflow.common._findings import notice
from n2oflow.common._seasons import Seasons, Span
from n2oflow.soil._record import SoilRecord, own_or_shared

_LONGEST_BRIDGE = 0.5  # the share of days that may lack pore space, and be interpolated


def _days_of(key: Key, rows: pd.DataFrame, months: Sequence[int], span: Span | None) -> pd.DataFrame:
    """With the series' own pore space, where it has some."""
    sampled = day_of(rows["time"])
    first, last = (span.start, span.end) if span else (sampled.min(), sampled.max())
    dates = pd.date_range(first, last, unit="us")
    dates = dates[dates.month.isin(months)]
    season, source, plot = key
    wfps = daily_mean(rows, "wfps", "time").reindex(dates).to_numpy()
    return pd.DataFrame({"season": season, "source": source, "plot": plot, "time": dates, "wfps": wfps})


def days_to_predict(
    series: pd.DataFrame,
    groups: dict[Key, Group],
    soil: SoilRecord | None,
    depth_cm: float,
    months: Sequence[int],
    whole_seasons: Seasons,
) -> pd.DataFrame:
    """A row for each day of the regression's `months`, from the first to the last row of each series.

    Pore space is the series' own on the days that it has some, and otherwise the soil record's down to `depth_cm`.
    A series in one of `whole_seasons` gets that season's days before and after its rows too.
    """
    found, refused = [], []
    for key, rows in series.groupby(KEYS):
        season, _, plot = key
        days = _days_of(key, rows, months, whole_seasons.get(season))
        if soil is not None:
            recorded = soil.join(days.assign(top_cm=0.0, bottom_cm=depth_cm))
            days["wfps"] = days["wfps"].fillna(recorded["wfps"])
        absent = days["wfps"].isna()
        if key not in groups or absent.all():
            refused.append(plot)
            continue
        if absent.mean() > _LONGEST_BRIDGE:
            notice(
                "method_not_possible",
                "budget",
                f'plot "{plot}" has no pore space on most days, so it is interpolated.',
                "Add soil water.",
            )
        days["wfps"] = days["wfps"].interpolate(limit_area="inside")
        days["time"] += pd.Timedelta(hours=12)
        found.append(days.dropna(subset="wfps").assign(period_min=1440.0))
    if refused:
        notice(
            "method_not_possible",
            "budget",
            f"plot {listed(refused)} is interpolated, as wfps_regression needs {LEAST_POINTS} sampling days with "
            "water-filled pore space in its months.",
            "That comes from soil.layers and soil.water, or a column wfps.",
            count=len(refused),
        )
    return pd.concat(found or [pd.DataFrame(columns=[*KEYS, "time", "wfps"])], ignore_index=True)


def _distinct(groups: dict[Key, Group]) -> list[Group]:
    return list({id(group): group for group in groups.values()}.values())


def regressions(groups: dict[Key, Group]) -> pd.DataFrame:
    rows = [
        [group.points["source"].iloc[0], group.name, name, curve.form, curve.equation, curve.r2, len(curve.wfps)]
        for group in _distinct(groups)
        for name, curve in group.curves.items()
    ]
    return pd.DataFrame(rows, columns=["source", "group", "statistic", "form", "equation", "r2", "n"])


def predictions(groups: dict[Key, Group]) -> pd.DataFrame:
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
    found = []
    for (key, rows), (name, columns) in product(points.groupby(["source", "plot"]), pairs.items()):
        both = rows[columns].dropna()
        if len(both) > 2 and (both.std() > 1e-9).all():
            r, p = pearsonr(*both.to_numpy().T)
            found.append([*key, name, len(both), r, p])
    return pd.DataFrame(found, columns=["source", "plot", "quantity", "n", "r", "p"])


def scenario_totals(groups: dict[Key, Group], water: pd.DataFrame | None, months: list[int]) -> pd.DataFrame:
    """The regression's months under each scenario: the mean and standard error of its years (Corre's Table 6.4)."""
    columns = ["source", "plot", "group", "statistic", "scenario", "mean_kgN_ha", "se_kgN_ha"]
    if water is None:
        return pd.DataFrame([], columns=columns)
    plots = set(water["plot"])
    water = water[water["date"].dt.month.isin(months)]
    curves = {(source, plot, group.name): group.curves for (_, source, plot), group in groups.items()}
    found = []
    for (source, plot, group), by_statistic in curves.items():
        own = water[water["plot"] == own_or_shared(plot, plots)]
        for (scenario, days), (statistic, curve) in product(own.groupby("scenario", sort=False), by_statistic.items()):
            daily_kgN_ha = 24 * KG_HA_PER_UG_M2 * curve.predict(days["wfps"].to_numpy())
            years = pd.Series(daily_kgN_ha, days.index).groupby(days["year"]).sum()
            found.append([source, plot, group, statistic, scenario, years.mean(), years.sem()])
    return pd.DataFrame(found, columns=columns)
