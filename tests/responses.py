"""Small sets of trials, analysed as the workflow does it."""

import warnings

import numpy as np
import pandas as pd

from n2oflow import DataWarning
from n2oflow.inputs._response import read_trials
from n2oflow.response._stage import ResponseInputs, response_stage
from n2oflow.study._response import Response
from support import context, settings, write_files


def quadratic(name, ef0_pct, delta_ef, rates=(0, 50, 100, 200), control=0.8, **factors):
    rates = np.array(rates, float)
    emissions = control + (ef0_pct + delta_ef * rates) * rates / 100
    return pd.DataFrame({"site_year": name, "n_rate_kgN_ha": rates, "emission_kgN_ha": emissions, **factors})


def analyse(folder, trials, **given):
    """The tables, and the warnings as one text."""
    write_files(folder, {"trials.csv": pd.concat(trials) if isinstance(trials, list) else trials})
    section = settings(Response, **{"emissions": "trials.csv", "draws": 2000} | given)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        trials = read_trials(context(folder), section.emissions)
        tables = vars(response_stage(section, ResponseInputs(trials)))
    return tables, "\n".join(str(warning.message) for warning in caught)
