"""For each GC run and gas: its curve, its residuals, and its replicates in the order of injection."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from n2oflow.common._flags import has
from n2oflow.figures._review import Layer, Plot, card, sheet

_GUIDE = (
    "Left: ppm against drift-corrected area, with standards in black and samples in grey. Middle: each standard's "
    "error in % against its ppm; a bend calls for another curve. Right: the area of checks (black) and of repeated "
    "standards (grey) in % of their mean, with the drift that was corrected in blue. A grey card is rejected, and a "
    "yellow one needs a look. To leave out a bad standard, name it in the table of <code>gc.overrides</code>."
)
_NEEDED = ["area", "drift_factor", "conc_ppm", "standard_ppm", "injection", "role", "accepted", "relative"]


def _fit_plot(own: Mapping[str, Any]) -> Plot:
    area = own["area"] / own["drift_factor"]
    ppm = own["conc_ppm"]
    is_sample = np.isnan(own["standard_ppm"])
    order = np.argsort(area)
    points: list[Layer] = [("unused", area[is_sample], ppm[is_sample]), ("used", area, own["standard_ppm"])]
    return Plot("area", points, [("chosen", area[order], ppm[order])])


def _residual_plot(curve: Any, own: Mapping[str, Any]) -> Plot:
    stated, used = own["standard_ppm"], own["accepted"]
    error_pct = 100 * (own["conc_ppm"] / np.where(stated > 0, stated, np.nan) - 1)
    points: list[Layer] = [("unused", stated[~used], error_pct[~used]), ("used", stated[used], error_pct[used])]
    return Plot("standard, ppm", points, [("axis", [curve.lowest_ppm, curve.highest_ppm], [0, 0])])


def _drift_plot(own: Mapping[str, Any]) -> Plot:
    injection = own["injection"]
    is_check = own["role"] == "check"
    order = np.argsort(injection)
    plot = Plot("injection", least_y_span=5)
    for style, where in (("unused", ~is_check), ("used", is_check)):
        plot.points.append((style, injection[where], own["relative"][where]))
    plot.lines.append(("chosen", injection[order], 100 * own["drift_factor"][order]))
    return plot


def _card(curve: Any, own: Mapping[str, Any]) -> str:
    """`own` has the columns of the curve's peaks, as arrays."""
    figures = (
        f"{curve.curve}, {curve.n_standards} standards, r² {curve.r2:.4f}, precision {curve.precision_pct:.2g} %, "
        f"detection limit {curve.detection_limit_ppm:.2g} ppm, drift {curve.drift_pct:.1f} %"
    )
    title = " ".join(filter(None, [curve.gas, curve.column, curve.range]))
    plots = [_fit_plot(own), _residual_plot(curve, own), _drift_plot(own)]
    notes = [figures.replace("nan", "–"), curve.flags.replace(";", ", ")]
    return card(title, plots, notes, curve.accepted, in_doubt=bool(curve.flags))


def review_sheet(vials: pd.DataFrame, curves: pd.DataFrame, simulated: bool) -> str:
    vials = vials[~has(vials["flags"], "reprocessed")]
    repeated = vials["area"].where((vials["area"] > 0) & (vials["replicate_of"] != ""))
    like = repeated.groupby([vials[name] for name in ("run", "gas", "column", "replicate_of")])
    of_mean_pct = 100 * repeated / like.transform("mean")
    vials = vials.assign(relative=of_mean_pct.where(like.transform("count") > 1))
    columns = {name: vials[name].to_numpy() for name in _NEEDED}
    rows = vials.groupby("curve_row").indices
    runs = defaultdict(list)
    for i, curve in enumerate(curves.itertuples()):
        own = {name: values[rows.get(i, [])] for name, values in columns.items()}
        runs[curve.run].append(_card(curve, own))
    return sheet("GC runs", _GUIDE, runs.items(), simulated)
