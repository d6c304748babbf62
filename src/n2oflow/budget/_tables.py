"""The columns of the budget's tables."""

from collections.abc import Mapping, Sequence

import pandas as pd

from n2oflow.budget._ensemble import MEMBERS
from n2oflow.budget._interval import PARTS
from n2oflow.budget._regression import REGRESSION_COLUMNS

Tables = dict[str, pd.DataFrame]

KEYS = ["season", "source", "plot"]
_COLUMNS = {
    "filled": ["source", "plot", "time", "flux_ugN_m2_h", "measured", "season", "counted_h", "period_min"],
    "totals": [*KEYS, "method", "start", "end", "total_kgN_ha", "low_kgN_ha", "high_kgN_ha", "longest_gap_days"],
    "regressions": [*KEYS, *REGRESSION_COLUMNS],
    "weights": [*KEYS, "within_h", *MEMBERS],
    "skill": [*KEYS, "method", "hidden", "block_days", "n", "r2", "rmse_ugN_m2_h", "bias_pct"],
    "sensitivity": [*KEYS, "choice", "option", "total_kgN_ha"],
    "missed_events": [*KEYS, "date", "event", "next_measured_days"],
    "wfps_totals": [*KEYS, "group", "statistic", "stands_for", "regression_days"],
}
_COLUMNS["wfps_totals"] += ["regression_kgN_ha", "thaw_kgN_ha", "total_kgN_ha"]
_COLUMNS["filled"] += ["water_m3_m3", "soil_temp_c", "wfps", "flags"]
_COLUMNS["totals"] += ["n_measured", "n_filled", "measured_share", *(f"{part}_error_kgN_ha" for part in PARTS)]
_COLUMNS["totals"] += ["accepted", "flags", "rejected_by"]
_TYPES = dict.fromkeys(["time", "start", "end", "date", "period_start", "period_end"], "datetime64[us]")
_TYPES |= dict.fromkeys([*KEYS, "method", "hidden", "choice", "option", "event", "flags", "rejected_by"], "str")
_TYPES |= dict.fromkeys(["measured", "accepted"], "bool")


def stacked(parts: Mapping[str, Sequence[pd.DataFrame]]) -> Tables:
    """Every table from its parts, with all its columns even if it has no rows."""
    tables = {}
    for name, columns in _COLUMNS.items():
        table = pd.concat([part for part in parts.get(name, ()) if len(part)] or [pd.DataFrame()], ignore_index=True)
        tables[name] = table.reindex(columns=columns).astype({c: _TYPES[c] for c in columns if c in _TYPES})
    return tables
