"""The order in which a study's trials are shown, so that the report's answer and its main figure are of one trial."""

import pandas as pd

from n2oflow.common._constants import SOURCES

SOURCE_NAMES = {
    "chamber": "chambers",
    "profile": "soil profile",
    "ec": "eddy covariance",
    "table": "ready-made fluxes",
}
ONE_TRIAL = ["source", "experiment", "site"]
Trial = tuple[tuple[str, ...], pd.DataFrame]  # its values of `ONE_TRIAL`, and its replicates


def ranked_trials(replicates: pd.DataFrame) -> list[Trial]:
    """The accepted replicates of each trial. Those that compare treatments lead: the most direct, then the largest.

    Plots without a treatment are left out of a trial that has treatments.
    """
    trials = []
    for key, rows in replicates[replicates["accepted"]].groupby(ONE_TRIAL, sort=False):
        treated = rows[rows["treatment"] != ""]
        trials.append((tuple(map(str, key)), treated if len(treated) else rows))

    def rank(trial: Trial) -> tuple[bool, int, int]:
        (source, *_), rows = trial
        return rows["treatment"].nunique() < 2, SOURCES.index(source), -len(rows)

    return sorted(trials, key=rank)
