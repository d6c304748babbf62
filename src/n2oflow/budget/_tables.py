"""The columns of the budget's tables."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from n2oflow.budget._ensemble import MEMBERS
from n2oflow.budget._interval import PARTS
from n2oflow.budget._regression import REGRESSION_COLUMNS

Tables = dict[str, pd.DataFrame]

KEYS = ["season", "source", "plot"]
_COLUMNS = {
    "filled": [
        *("source", "plot", "time", "flux_ugN_m2_h", "measured", "season", "counted_h", "period_min"),
        *("water_m3_m3", "soil_temp_c", "wfps", "flags"),
    ],
    "totals": [
        *(*KEYS, "method", "start", "end", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "longest_gap_days"),
        *("n_measured", "n_filled", "measured_share", *(f"{part}_error_kgN_ha" for part in PARTS)),
        *("accepted", "flags", "rejected_by"),
    ],
    "regressions": [*KEYS, *REGRESSION_COLUMNS],
    "weights": [*KEYS, "within_h", *MEMBERS],
    "skill": [*KEYS, "method", "hidden", "block_days", "n", "r2", "rmse_ugN_m2_h", "bias_pct"],
    "sensitivity": [*KEYS, "choice", "option", "total_kgN_ha"],
    "missed_events": [*KEYS, "date", "event", "next_measured_days"],
    "wfps_totals": [
        *(*KEYS, "group", "statistic", "stands_for", "regression_days"),
        *("regression_kgN_ha", "thaw_kgN_ha", "total_kgN_ha"),
    ],
}
_TYPES = dict.fromkeys(["time", "start", "end", "date", "period_start", "period_end"], "datetime64[us]")
_TYPES |= dict.fromkeys([*KEYS, "method", "hidden", "choice", "option", "event", "flags", "rejected_by"], "str")
_TYPES |= dict.fromkeys(["measured", "accepted"], "bool")


class Alternative(NamedTuple):
    """A total as one other choice would have made it."""

    choice: str
    option: str
    total_kgN_ha: float


def of_series(tables: Tables, season: str, source: str, plot: str) -> Tables:
    """One series' tables, with its name in every row."""
    return {name: table.assign(season=season, source=source, plot=plot) for name, table in tables.items()}


def stacked(parts: Sequence[Tables]) -> Tables:
    """Every table from its parts, with all its columns even if it has no rows."""
    tables = {}
    for name, columns in _COLUMNS.items():
        with_rows = [part[name] for part in parts if len(part.get(name, ()))]
        table = pd.concat(with_rows or [pd.DataFrame()], ignore_index=True)
        types = {column: _TYPES[column] for column in columns if column in _TYPES}
        tables[name] = table.reindex(columns=columns).astype(types)
    return tables
