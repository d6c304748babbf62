"""The ec stage from files to tables, without the workflow."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from n2oflow.common._findings import collected_findings
from n2oflow.ec._period import RawPeriod, batch_statistics
from n2oflow.ec._samples import Rows
from n2oflow.ec._stage import TowerInputs, ec_stage
from n2oflow.inputs._ec import file_table
from n2oflow.inputs._ec_raw import FileLog, index_raw, raw_periods
from n2oflow.readers._folder import StudyFolder
from n2oflow.simulate._eddies import Tower, half_hour
from n2oflow.study._ec_steps import EcSettings
from support import context, settings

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
    """The stage's tables; its findings as one text under "notes"; and the severity of each of their "kinds"."""
    with collected_findings() as findings:
        results = ec_stage(study.settings, TowerInputs(periods, heights=heights), weather)
    kinds = {finding.kind: finding.severity for finding in findings}
    return vars(results) | {"notes": "\n".join(map(str, findings)), "kinds": kinds}


def exact(flux=300, lag_s=2, seed=0):
    """A half-hour of dry air at 20 °C whose covariance is exactly that of this flux, in µg N/m²/h. u* is √0.1 m/s."""
    rng = np.random.default_rng(seed)
    red = lfilter([0.1], [1, -0.9], rng.standard_normal((18000, 5)), axis=0)
    eddies, of_u, of_v, of_temp, of_gas = np.linalg.qr(red - red.mean(axis=0))[0].T * 18000**0.5
    signal_ppb = flux / (100.848 * 41.571) / 0.4 * (eddies + 1.5 * of_gas)
    return {
        "u_m_s": 3 - 0.25 * eddies + 0.6 * of_u,
        "v_m_s": 0.5 * of_v,
        "w_m_s": 0.4 * eddies,
        "sonic_temp_c": 20 + 0.2 * eddies + 0.3 * of_temp,
        "n2o_ppb": 335 + np.roll(signal_ppb, round(10 * lag_s)) + 0.15 * rng.standard_normal(18000),
    }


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
