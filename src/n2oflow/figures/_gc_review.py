"""For each GC run and gas: its curve, its residuals, and its replicates in the order of injection."""

from typing import Any

import numpy as np
import pandas as pd

from n2oflow._flags import has
from n2oflow.figures._review import Plot, card, sheet

_GUIDE = (
    "Left: ppm against drift-corrected area, with standards in black and samples in grey. Middle: each standard's "
    "error in % against its ppm; a bend calls for another curve. Right: the area of checks (black) and of repeated "
    "standards (grey) in % of their mean, with the drift that was corrected in blue. A grey card is rejected, and a "
    "yellow one needs a look. To leave out a bad standard, name it in the table of <code>gc.overrides</code>."
)
_NEEDED = ["area", "drift_factor", "conc_ppm", "standard_ppm", "injection", "role", "accepted", "relative"]


def _card(curve: Any, own: dict[str, Any]) -> str:
    area, stated, used = own["area"] / own["drift_factor"], own["standard_ppm"], own["accepted"]
    order, is_check = np.argsort(area), own["role"] == "check"
    fit = Plot("area", [("unused", area[np.isnan(stated)], own["conc_ppm"][np.isnan(stated)]), ("used", area, stated)])
    fit.lines.append(("chosen", area[order], own["conc_ppm"][order]))
    error = 100 * (own["conc_ppm"] / np.where(stated > 0, stated, np.nan) - 1)
    residuals = Plot("standard, ppm", [("unused", stated[~used], error[~used]), ("used", stated[used], error[used])])
    residuals.lines.append(("axis", [curve.lowest_ppm, curve.highest_ppm], [0, 0]))
    drift = Plot("injection", least_y_span=5)
    for style, where in (("unused", ~is_check), ("used", is_check)):
        drift.points.append((style, own["injection"][where], own["relative"][where]))
    sequence = np.argsort(own["injection"])
    drift.lines.append(("chosen", own["injection"][sequence], 100 * own["drift_factor"][sequence]))
    figures = (
        f"{curve.curve}, {curve.n_standards} standards, r² {curve.r2:.4f}, precision {curve.precision_pct:.2g} %, "
        f"detection limit {curve.detection_limit_ppm:.2g} ppm, drift {curve.drift_pct:.1f} %"
    )
    state = "rejected" if not curve.accepted else "doubt" if curve.flags else "fine"
    title = " ".join(filter(None, [curve.gas, curve.column, curve.range]))
    return card(title, [fit, residuals, drift], [figures.replace("nan", "–"), curve.flags.replace(";", ", ")], state)


def review_sheet(vials: pd.DataFrame, curves: pd.DataFrame, simulated: bool) -> str:
    vials = vials[~has(vials["flags"], "reprocessed")]
    repeated = vials["area"].where((vials["area"] > 0) & (vials["replicate_of"] != ""))
    like = repeated.groupby([vials[name] for name in ("run", "gas", "column", "replicate_of")])
    vials = vials.assign(relative=(100 * repeated / like.transform("mean")).where(like.transform("count") > 1))
    columns, rows = {name: vials[name].to_numpy() for name in _NEEDED}, vials.groupby("curve_row").indices
    runs: dict[str, list[str]] = {}
    for i, curve in enumerate(curves.itertuples()):
        own = {name: values[rows.get(i, [])] for name, values in columns.items()}
        runs.setdefault(curve.run, []).append(_card(curve, own))
    return sheet("GC runs", _GUIDE, runs.items(), simulated)
