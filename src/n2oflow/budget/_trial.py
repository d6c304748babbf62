"""From the totals of plots to the results of their trial."""

import pandas as pd

from n2oflow.budget._analysis import analyse
from n2oflow.budget._checks import (
    tell_of_absent_plots,
    tell_of_gaps,
    tell_of_missed_doses,
    tell_of_missed_rains,
    tell_of_spans,
    with_tails,
)
from n2oflow.budget._edges import tell_of_edges, with_edges
from n2oflow.budget._lost_visits import tell_of_lost_visits, with_lost_visits
from n2oflow.budget._nitrogen import with_nitrogen
from n2oflow.budget._places import Places
from n2oflow.budget._replicates import COLUMNS, placed, replicates_of, with_design_columns, with_labels
from n2oflow.budget._tables import KEYS, Tables
from n2oflow.budget._treatments import treatment_differences, treatment_means
from n2oflow.common._gases import N2O, Gas
from n2oflow.common._layout import Layout
from n2oflow.study._budget import BudgetSettings


def trial_tables(
    settings: BudgetSettings,
    tables: Tables,
    layout: Layout,
    places: Places,
    management: pd.DataFrame | None,
    events: pd.DataFrame,
    gas: Gas = N2O,
) -> Tables:
    """The totals with all that needs other plots or seasons, their replicates, and the analysis of those.

    ``placed`` has the totals with all that the layout says of them, which is not written.
    """
    filled = tables["filled"]
    totals, doses = with_nitrogen(placed(tables["totals"], layout), management, places)
    totals = with_labels(totals, layout)
    working = [*totals.columns.difference(tables["totals"].columns), "lost_on", "lost_after_dose"]
    totals = with_lost_visits(totals, filled, events)
    totals = with_edges(totals, filled, places, settings.max_gap_days)
    if gas is N2O:  # only its peaks follow a dose or a rain
        totals = with_tails(totals, filled)

    tell_of_gaps(totals, filled)
    if gas is N2O:
        tell_of_missed_doses(tables["missed_events"], totals, doses, settings.after_fertilising_days)
        tell_of_missed_rains(tables["missed_events"], totals, events)
    tell_of_lost_visits(totals, settings.compare)
    tell_of_edges(totals, settings.compare)
    tell_of_spans(totals, settings.compare)
    tell_of_absent_plots(totals, layout)
    written = with_design_columns(totals, layout, working)
    return statistics_of(totals, filled, layout, settings) | {"totals": written, "placed": totals, "doses": doses}


def statistics_of(totals: pd.DataFrame, filled: pd.DataFrame, layout: Layout, settings: BudgetSettings) -> Tables:
    """The replicates of the placed `totals`, their analysis, and each treatment's own mean."""
    replicates = replicates_of(totals, layout, settings.compare)
    compared = replicates[replicates["accepted"] & (replicates["treatment"] != "")].sort_values(
        "named_rate", kind="stable"
    )
    analysed = analyse(compared, layout, settings.design)
    counted = filled[filled["counted_h"] > 0].merge(totals[[*KEYS, "replicate"]]).sort_values("time", kind="stable")
    return analysed | {
        "replicates": replicates[COLUMNS],
        "treatments": treatment_means(compared, analysed["means"]),
        "differences": treatment_differences(compared, counted, analysed["comparisons"]),
    }
