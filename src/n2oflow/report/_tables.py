"""Result tables as the page shows them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2oflow.common._days import day_of
from n2oflow.common._layout import RATE
from n2oflow.common._shown_units import STORED, ShownUnit, in_unit
from n2oflow.report._format import as_text, heading
from n2oflow.report._wording import interval, rounded
from n2oflow.store._netcdf import kind_of

MOST_ROWS = 500
_LONG_TEXT = 60  # letters, beyond which a cell wraps


@dataclass(frozen=True)
class PageTable:
    columns: list[tuple[str, str]]  # each one's heading and style
    rows: list[tuple[list[str], bool]]  # each one's cells, and whether it was rejected
    common: list[tuple[str, str]]  # the heading and text of each column that is the same in all rows
    n_rows: int


def _style(column: pd.Series) -> str:
    if column.name == "total_kgN_ha":
        return "total"
    if kind_of(column) == "text" and column.str.len().max() > _LONG_TEXT:
        return "words"
    return {"number": "number", "time": "when"}.get(kind_of(column), "")


def page_table(table: pd.DataFrame, unit: ShownUnit, most_rows: int = MOST_ROWS) -> PageTable:
    """Empty columns are left out, and those that have one word throughout stand once, beneath the table."""
    shown = table.head(most_rows)
    factors = {name: in_unit(name, unit)[1] for name in shown}
    shown = shown.assign(**{name: shown[name] * factor for name, factor in factors.items() if factor != 1})
    text = as_text(shown)
    alike = [name for name in text if kind_of(table[name]) in ("text", "truth") and table[name].nunique() == 1]
    alike = [name for name in alike if len(table) > 1 and name != "plot" and len(alike) < len(text.columns)]
    common = [(heading(name), text[name].iloc[0]) for name in alike if name != "accepted" or not table[name].all()]
    text = text.drop(columns=alike)
    is_rejected = ~shown["accepted"] if "accepted" in shown else [False] * len(shown)
    return PageTable(
        columns=[(heading(name).replace(STORED.symbol, unit.symbol), _style(table[name])) for name in text],
        rows=list(zip(text.to_numpy().tolist(), is_rejected, strict=False)),
        common=common,
        n_rows=len(table),
    )


def by_day(totals: pd.DataFrame) -> pd.DataFrame:
    return totals.assign(**{name: day_of(totals[name]) for name in ("start", "end") if name in totals})


def _change(row: pd.Series) -> tuple[str, str]:
    """Against the reference, in percent. A rise is easier to read than a negative reduction."""
    if not np.isfinite(row["reduction_pct"]):
        return "", ""
    low, high = -row["reduction_high_pct"], -row["reduction_low_pct"]
    return f"{-row['reduction_pct']:+z.0f}", f"{low:+z.0f} to {high:+z.0f}" if np.isfinite(low + high) else ""


def _of_levels(means: pd.DataFrame, what: str) -> PageTable:
    references = [name for name in means["reference"].unique() if name]
    changes = [_change(row) for _, row in means.iterrows()]
    limits = means[["with_filling_low_kgN_ha", "with_filling_high_kgN_ha", "mean_kgN_ha"]].to_numpy()
    geometric = means["geometric_mean_kgN_ha"].where(means["scale"] == "log")
    against = f" against {references[0]}" if len(references) == 1 else ""
    columns = [
        (what, "", means["level"].tolist()),
        ("plots", "number", means["n_plots"].astype(int).astype(str).tolist()),
        ("mean (kg N ha⁻¹)", "total", [rounded(mean) for mean in means["mean_kgN_ha"]]),
        ("95 % interval", "number", [interval(*own) for own in limits]),
        ("geometric mean", "number", ["" if np.isnan(mean) else rounded(mean) for mean in geometric]),
        ("letters", "", means["letters"].tolist()),
        ("reference", "", means["reference"].tolist() if len(references) > 1 else []),
        (f"change{against} (%)", "number", [change for change, _ in changes]),
        ("its 95 % interval", "number", [limits for _, limits in changes]),
    ]
    columns = [column for column in columns if any(column[2])]
    rows = [(list(cells), False) for cells in zip(*(cells for *_, cells in columns), strict=True)]
    return PageTable([(name, style) for name, style, _ in columns], rows, [], len(rows))


def treatments_tables(means: pd.DataFrame) -> Iterator[tuple[str, PageTable]]:
    """From one analysis' rows of ``budget/means``: the table for a paper, and then one with a title for each factor."""
    for factor, rows in means.groupby("factor", sort=False):
        what = str(factor).removesuffix(", over the other factors").replace(RATE, "N rate")
        yield "" if factor == "treatment" else f"Means by {what}, over the other factors", _of_levels(rows, what)
