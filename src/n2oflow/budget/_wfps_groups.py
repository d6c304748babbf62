"""The points of Corre's regressions, and the plots that share one. A point is one plot on one sampling day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2oflow.budget._tables import KEYS
from n2oflow.budget._wfps_curve import LEAST_POINTS, Curve
from n2oflow.common._arrays import BoolArray, IntArray
from n2oflow.common._days import day_of
from n2oflow.common._names import named_columns

STATISTICS = {"mean": "flux_ugN_m2_h", "median": "median_flux_ugN_m2_h"}
Key = tuple[str, str, str]  # of a series: its season, source and plot


@dataclass(frozen=True)
class Group:
    """The plots that share a regression, and its curve for each statistic."""

    name: str
    points: pd.DataFrame
    curves: dict[str, Curve]

    def is_of(self, key: Key) -> BoolArray:
        """Which points are of one series."""
        return (self.points[KEYS] == list(key)).all(axis=1).to_numpy()

    @property
    def days(self) -> IntArray:
        """The number of each point's sampling day."""
        return pd.factorize(self.points["date"])[0]


def sampling_days(series: pd.DataFrame, measured: pd.DataFrame | None, months: Sequence[int]) -> pd.DataFrame:
    """A row for each plot and sampling day in `months`. Its ``wfps`` is the measured one, or else the record's."""
    rows = series[series["flux_ugN_m2_h"].notna() & series["time"].dt.month.isin(months)]
    by_day = rows.groupby([*KEYS, day_of(rows["time"])])
    points = by_day[[*STATISTICS.values(), "wfps"]].mean().reset_index()
    points = points.assign(record_wfps=points["wfps"], measured_wfps=np.nan)
    if measured is not None:
        medians = measured.groupby(["plot", day_of(measured["date"])])["wfps"].median()
        wanted = pd.MultiIndex.from_frame(points[["plot", "date"]])
        points["measured_wfps"] = medians.reindex(wanted).to_numpy()
    return points.assign(wfps=points["measured_wfps"].fillna(points["record_wfps"]))


def factors_of(plots: pd.DataFrame | None, group_by: list[str]) -> list[str]:
    """The columns that `group_by` names. The default may be absent, and then each plot stands alone."""
    of_plots = [] if plots is None else list(plots)
    return named_columns("budget.wfps.group_by", group_by, ["plot", "season", "treatment", *of_plots])


def _group_names(points: pd.DataFrame, plots: pd.DataFrame | None, group_by: Sequence[str]) -> pd.Series:
    """A plot that lacks a factor stands alone."""
    factors = points[KEYS]
    if plots is not None:
        factors = factors.merge(plots, how="left", on="plot", validate="many_to_one")
    labels = factors.reindex(columns=list(group_by)).astype("str").fillna("")
    complete = (labels != "").all(axis=1)
    return labels.agg(", ".join, axis=1).where(complete, factors["plot"])


def fit_groups(points: pd.DataFrame, plots: pd.DataFrame | None, group_by: Sequence[str]) -> dict[Key, Group]:
    """The group of each series that has one with enough points."""
    groups: dict[Key, Group] = {}
    if points.empty:
        return groups
    points = points.assign(group=_group_names(points, plots, group_by))
    for (_, name), rows in points.groupby(["source", "group"]):
        used = rows.dropna(subset="wfps")
        if len(used) >= LEAST_POINTS and used["wfps"].nunique() > 2:
            wfps = used["wfps"].to_numpy()
            curves = {statistic: Curve(wfps, used[column].to_numpy()) for statistic, column in STATISTICS.items()}
            groups |= dict.fromkeys(rows.groupby(KEYS).groups, Group(str(name), used, curves))
    return groups
