"""The ec stage from files to tables, without the workflow."""

from typing import NamedTuple

import numpy as np

from n2oflow.ec._period import RawPeriod, batch_statistics
from n2oflow.ec._samples import Rows
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.inputs._ec import file_table
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.readers._folder import StudyFolder
from n2oflow.simulate._eddies import Tower, half_hour
from n2oflow.study._ec_steps import EcSettings
from support import collected_warnings, context, settings

SITE = {"elevation_m": 0, "latitude": 45}


class Study(NamedTuple):
    folder: StudyFolder
    settings: EcSettings


def study(folder=".", site=None, **given):
    usual = {"raw": "*.csv", "sample_rate_hz": 10, "rain_filter": False}
    chosen = settings(EcSettings, **usual | SITE | (site or {}) | given)
    return Study(context(folder, chosen.utc_offset_h), chosen)


def read(study):
    """The stored statistics of all periods, and the table of files with problems."""
    chosen, log = study.settings.of_batches, FileLog()
    index = index_raw(study.folder, chosen)
    periods = [
        period for batch in index["batches"].values() for period in raw_periods(study.folder, chosen, batch, log)
    ]
    return batch_statistics(chosen, periods), file_table(index["problems"], [log])


def finish(periods, study, weather=None, heights=None):
    """The stage's tables, and its warnings as one text under "notes"."""
    with collected_warnings() as notes:
        results = ec_stage(study.settings, TowerInputs(periods, heights=heights), weather)
    return vars(results) | {"notes": "\n".join(notes)}


def records(rng=None, ustar=0.35, covariance=0.03, tower=None, **more):
    """A simulated half-hour under our column names, in dry air at 0 °C."""
    air = half_hour(tower or Tower(), rng or np.random.default_rng(0), ustar, covariance, **more)
    wind = {f"{axis}_m_s": air[axis] for axis in "uvw"}
    return wind | {"sonic_temp_c": air["temp"], "n2o_ppb": 330 + air["n2o"]}


def filter_ready_made(rows, study, weather=None):
    return vars(ec_stage(study.settings, TowerInputs(ready_made=rows), weather))


def statistics(study, half_hours):
    """The stored statistics of consecutive half-hours, from 1 June 2012."""
    found = []
    for i, values in enumerate(half_hours):
        start = np.datetime64("2012-06-01", "us").astype(int) + i * 1_800_000_000
        rows = Rows(start + 100_000 * np.arange(len(values["w_m_s"])), values)
        found.append(RawPeriod(start + 1_800_000_000, [rows], []))
    return batch_statistics(study.settings.of_batches, found)
