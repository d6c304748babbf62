"""The last step for automatic chambers: from the joined batches to the stage's results."""

from dataclasses import dataclass

import pandas as pd

from n2oflow.chamber._batches import MOST_SHOWN, Fitted, results_of, with_samples_of, worth_showing
from n2oflow.chamber._by_hand import sampling_by_hand
from n2oflow.chamber._port_findings import REJECTING, port_flags, port_table, tell_again, tell_of_turns
from n2oflow.chamber._stage import ChamberResults
from n2oflow.common._flags import flagged, rejected


@dataclass(frozen=True)
class PortResults:
    ports: pd.DataFrame
    by_hand: pd.DataFrame


def _marked(table: pd.DataFrame, flags: dict[str, pd.Series]) -> pd.DataFrame:
    """Any table with a verdict on each closure."""
    if not {"series", "accepted"} <= set(table) or "elapsed_min" in table:
        return table
    for name, series in flags.items():
        table = (rejected if name in REJECTING else flagged)(table, name, table["series"].isin(series))
    return table


def whole_record(whole: Fitted, overrides: pd.DataFrame) -> tuple[ChamberResults, PortResults]:
    """`whole` has the closures by hand too, whose findings have been told."""
    closures = whole.tables["closures"]
    flags = port_flags(closures)
    tell_of_turns(whole.tables["turns"])
    tell_again(whole.findings, pd.concat([flags[name] for name in REJECTING]), len(closures))
    tables = {name: _marked(table, flags) for name, table in whole.tables.items()}

    fluxes = tables["fluxes"]
    is_automatic = fluxes["series"].isin(closures["series"])
    has_samples = fluxes["series"].isin(tables["samples"]["series"])
    shown = pd.concat([fluxes["series"][~is_automatic], worth_showing(fluxes[is_automatic & has_samples], MOST_SHOWN)])
    accepted = closures["series"].map(fluxes["accepted"])
    of_ports = PortResults(port_table(closures, accepted), sampling_by_hand(fluxes[is_automatic]))
    return results_of(with_samples_of(tables, shown), overrides), of_ports
