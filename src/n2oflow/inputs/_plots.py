"""Reading the table of plots."""

import pandas as pd

from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats
from n2oflow.readers._schema import Schema, optional, required
from n2oflow.readers._table import read_table
from n2oflow.study._table import Table

PLOTS = Schema("plots", required("plot") + optional("treatment", "n_rate_kgN_ha"), keeps_others=True)


def read_plots(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    """A row for each plot. Any other factor comes as text, under its name in lower case with _ for spaces."""
    if table is None:
        return None
    plots = refuse_repeats(read_table(study, table, PLOTS), ["plot"])
    return plots.drop(columns=["file", "origin"])
