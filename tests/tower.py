"""The ec stage from files to tables, without the workflow."""

import numpy as np

from n2oflow._errors import collected_warnings
from n2oflow.ec._period import Sampling, period_statistics, stacked
from n2oflow.ec._results import from_periods
from n2oflow.ec._samples import Rows
from n2oflow.inputs._ec import file_table
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.simulate._eddies import Tower, half_hour
from n2oflow.study._ec import Ec
from support import settings

SITE = {"utc_offset_h": None, "elevation_m": 0, "latitude": 45, "longitude": None, "seasons": {}}


def study(folder=".", site=None, **given):
    section = settings(Ec, **{"raw": "*.csv", "sample_rate_hz": 10, "rain_filter": False} | given)
    return {"folder": folder} | SITE | (site or {}) | section


def read(study):
    """The stored statistics of all periods, and the table of files with problems."""
    index, log = index_raw(study), FileLog()
    periods = [period for batch in index["batches"].values() for period in raw_periods(study, batch, log)]
    found = stacked([period_statistics(*period, study, Sampling.of(study)) for period in periods])
    return found, file_table(index["problems"], [vars(log)])


def finish(periods, study, weather=None, heights=None):
    """The stage's tables, and its warnings as one text under "notes"."""
    with collected_warnings() as notes:
        return from_periods(periods, study, weather, heights) | {"notes": "\n".join(notes)}


def records(rng=None, ustar=0.35, covariance=0.03, tower=None, **more):
    """A simulated half-hour under our column names, in dry air at 0 °C."""
    air = half_hour(tower or Tower(), rng or np.random.default_rng(0), ustar, covariance, **more)
    wind = {f"{axis}_m_s": air[axis] for axis in "uvw"}
    return wind | {"sonic_temp_c": air["temp"], "n2o_ppb": 330 + air["n2o"]}


def statistics(study, half_hours):
    """The stored statistics of consecutive half-hours, from 1 June 2012."""
    found = []
    for i, values in enumerate(half_hours):
        start = np.datetime64("2012-06-01", "us").astype(int) + i * 1_800_000_000
        rows = Rows(start + 100_000 * np.arange(len(values["w_m_s"])), values)
        found.append(period_statistics(start + 1_800_000_000, [rows], [], study, Sampling.of(study)))
    return stacked(found)
