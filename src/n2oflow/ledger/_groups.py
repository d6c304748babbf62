"""Fig. 4.3 and C.3: the mean ΔEF of groups, from Table B.1 or from Dataset S2."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from n2oflow.common._quantities import axis_label
from n2oflow.figures._plates import BLUE, COLOURS, WIDTH_IN, Plate, finish
from n2oflow.response._dataset_s2 import SPLITS

DELTA_LABEL = axis_label("delta_ef_pct_per_kgN", "ΔEF")
_OF_SITES, _OF_SAMPLING = list(SPLITS)[:6], list(SPLITS)[6:]
_PANELS = {
    "4.3": {
        "a) Crop": ["all", "land use"],
        "b) Fertiliser": ["fertiliser", "synthetic fertiliser"],
        "c) Site and management": _OF_SITES,
    },
    "C.3": {"": _OF_SAMPLING},
}
_CLASSES = {"crop_group": "land use", "fertiliser_group": "fertiliser", "synthetic_group": "synthetic fertiliser"}
_CAPTION = (
    "Means with their standard errors. *, ** and *** differ from zero at 0.05, 0.01 and 0.001. Groups of one factor "
    "that share no letter differ."
)


def printed_name(column: str) -> str:
    """The factor of Table B.1 that a column of Dataset S2 gives, or ""."""
    return _CLASSES.get(column) or next((name for name, (start, _) in SPLITS.items() if re.match(start, column)), "")


def as_table_b1(groups: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """The response stage's groups and summary, for the dissertation's factors and under its names."""
    groups = groups[groups["outliers"] == "set aside"]
    factor = groups["factor"].map(printed_name)
    name = groups["level"].mask(factor.isin(SPLITS), factor + " " + groups["level"])
    whole = summary.assign(factor="all", group=summary["site_years"], letters="")
    rows = pd.concat([whole, groups.assign(factor=factor, group=name)[factor != ""]], ignore_index=True)
    columns = {"mean_pct_per_kgN": "mean", "mean_se_pct_per_kgN": "se", "median_pct_per_kgN": "median", "p_normal": "p"}
    return rows.rename(columns=columns)[["factor", "group", "n", "mean", "se", "median", "p", "letters"]]


def _bars(panel: Axes, rows: pd.DataFrame) -> None:
    order, _ = rows["factor"].factorize()
    y = np.arange(len(rows)) + 0.5 * order
    colours = [(BLUE, COLOURS[5])[number % 2] for number in order]
    panel.barh(y, rows["mean"], 0.75, color=colours, xerr=rows["se"].fillna(0), error_kw={"linewidth": 0.8})
    for at, row in zip(y, rows.itertuples(), strict=True):
        stars = "*" * sum(row.p < level for level in (0.05, 0.01, 0.001))
        end = max(row.mean + np.nan_to_num(row.se), 0)
        panel.annotate(f"{stars} {row.letters}", (end, at), (4, 0), textcoords="offset points", va="center", size=8.5)
    panel.set_yticks(y, [f"{row.group}, n = {row.n}" for row in rows.itertuples()], size=8)
    panel.set_ylim(y.max() + 0.8, -0.8)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.margins(x=0.1)


def group_plates(groups: pd.DataFrame, remarks: dict[str, str]) -> Iterator[Plate]:
    """`remarks` go on from the captions, by the figures' numbers."""
    for number, panels in _PANELS.items():
        parts = {
            title: pd.concat([groups[groups["factor"] == factor] for factor in factors])
            for title, factors in panels.items()
        }
        parts = {title: rows for title, rows in parts.items() if len(rows)}
        if not parts:
            continue
        sizes = [len(rows) + 0.5 * rows["factor"].nunique() for rows in parts.values()]
        figure = Figure(figsize=(WIDTH_IN, 0.7 + 0.5 * len(sizes) + 0.19 * sum(sizes)), layout="constrained")
        axes = figure.subplots(len(sizes), 1, squeeze=False, height_ratios=sizes)[:, 0]
        for panel, (title, rows) in zip(axes, parts.items(), strict=True):
            _bars(panel, rows)
            panel.set_title(title)
        yield Plate(number, finish(figure, DELTA_LABEL), f"{_CAPTION} {remarks.get(number, '')}".strip())
