"""Small field trials, from their files to the tables of the budget and the response. The benchmarks use these too."""

import tempfile
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import yaml

import real_series
from n2oflow.budget import total_with_interval, trapezoid_total
from n2oflow.budget._analysis import analyse
from n2oflow.budget._replicates import placed, replicates_of, with_labels
from n2oflow.budget._stage import budget_stage
from n2oflow.common._findings import collected_findings
from n2oflow.inputs._budget import read_budget
from n2oflow.inputs._design import layout_of
from n2oflow.inputs._response import read_response
from n2oflow.response._emission_factors import factor_of
from n2oflow.response._stage import response_stage
from n2oflow.response._trials import from_trials
from n2oflow.store._kept import _digest
from n2oflow.study._budget import BudgetSettings
from n2oflow.study._design import Design
from n2oflow.study._load import load_study
from n2oflow.study._response import ResponseSettings
from support import context, write_files

WEEKS = pd.date_range("2021-05-03", periods=13, freq="7D")
PEAK = np.array([0, 2, 5, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0]) / 10  # sums to 1, and so does its trapezoid
KG_PER_WEEK = 168e-5  # of 1 µg N/m²/h
FEWER_DRAWS = mock.patch("n2oflow.budget._interval.DRAWS", 500)
_SEASONS = {}


class Found(NamedTuple):
    tables: dict
    findings: list

    def __getitem__(self, name):
        return self.tables[name]

    @property
    def warnings(self):
        return [finding.kind for finding in self.findings if finding.severity == "warning"]

    def said(self, kind):
        (finding,) = [finding for finding in self.findings if finding.kind == kind]
        return finding

    def by(self, table, key, column):
        return self.tables[table].set_index(key)[column].to_dict()


def _kept(season, made_from, compute):
    """Many tests total the same fluxes."""
    key = _digest(made_from)
    if key not in _SEASONS:
        _SEASONS[key] = compute()
    return _SEASONS[key]


def run(fluxes, study=None, results=None, **tables):
    """`tables` are plots, management or any other file. With N rates, ``response: {}`` gives the factors too."""
    study = {name: f"{name}.csv" for name in ("plots", "management") if name in tables} | (study or {})
    study["budget"] = {"fluxes": "fluxes.csv"} | study.get("budget", {})
    files = {f"{name}.csv": rows for name, rows in (tables | {"fluxes": fluxes}).items()}
    with tempfile.TemporaryDirectory() as folder, collected_findings() as findings, FEWER_DRAWS:
        write_files(Path(folder), files | {"study.yaml": yaml.safe_dump(study, sort_keys=False)})
        whole = load_study(Path(folder) / "study.yaml")
        settings = BudgetSettings.of(whole)
        found = vars(budget_stage(settings, read_budget(context(folder), settings, results or {}), _kept))
        if whole.response:
            settings = ResponseSettings.of(whole).model_copy(update={"draws": 1000})
            earlier = {f"budget/{name}": table for name, table in found.items()}
            found |= vars(response_stage(settings, read_response(context(folder), settings, earlier)))
    return Found(found, findings)


def blocks_of(treatments, n_blocks=4, **same):
    """A table of plots. `treatments` has the N rate of each."""
    rows = [
        (f"{name}{block}", name, rate, block) for block in range(1, n_blocks + 1) for name, rate in treatments.items()
    ]
    return pd.DataFrame(rows, columns=["plot", "treatment", "n_rate_kgN_ha", "block"]).assign(**same)


def weekly(plots, induced_kgN_ha, background_kgN_ha=0.5, weeks=WEEKS):
    """Fluxes whose trapezoids give each plot this background, evenly, and this emission in one peak."""
    induced, background = np.broadcast_arrays(induced_kgN_ha, background_kgN_ha, plots["plot"])[:2]
    flux = (np.outer(induced, PEAK) + background[:, None] / 12) / KG_PER_WEEK
    return pd.DataFrame(
        {
            "plot": np.repeat(plots["plot"].to_numpy(), 13),
            "date": np.tile(weeks, len(plots)),
            "flux_ugN_m2_h": flux.ravel(),
        }
    )


class Totals:
    """A trial whose totals are given, and can be analysed again with others. `rows` has ``plot``, maybe ``season``."""

    def __init__(self, rows, **design):
        self.design = Design.model_validate(design)
        plots = rows.drop_duplicates("plot").assign(season="", file="plots.csv", origin="plots.csv")
        season = rows.get("season", pd.Series("all", rows.index))
        start = pd.Timestamp("2001") + pd.to_timedelta(365 * pd.factorize(season)[0], unit="D")
        totals = rows[["plot"]].assign(season=season, source="table", start=start, end=start + pd.Timedelta(days=99))
        totals = totals.assign(accepted=True, flags="", rejected_by="", filling_error_kgN_ha=0.0)
        totals = totals.assign(total_kgN_ha=1.0, low_kgN_ha=1.0, high_kgN_ha=1.0, time_of_day_error_kgN_ha=0.0)
        with collected_findings():
            self.layout = layout_of(plots, self.design)
            self.replicates = replicates_of(
                with_labels(placed(totals, self.layout), self.layout), self.layout, "totals"
            )

    def analysed(self, totals):
        replicates = self.replicates.assign(
            **dict.fromkeys(["total_kgN_ha", "low_kgN_ha", "high_kgN_ha"], np.array(totals))
        )
        with collected_findings() as findings:
            return Found(analyse(replicates, self.layout, self.design), findings)


def simulated_factor(seed, every_days):
    """The factor of four blocks that are visited together by day, with its limits both ways, and the true one."""
    rng = np.random.default_rng(seed)
    background, induced = (
        real_series.with_daily_cycle(real_series.simulated(seed, kind, per_day=12), np.random.default_rng(seed))
        for kind in ("rain_peaks", "both")
    )
    visits = 12 * np.arange(rng.integers(0, 3), 180, every_days).astype(int) + rng.integers(5, 8)
    span = slice(visits[0], visits[-1] + 1)
    truth = trapezoid_total(induced.times[span], (induced.flux - background.flux)[span])
    blocks = rng.lognormal(-0.02, 0.2, 4)
    rows = []
    for series, (block, size) in product((induced, background), enumerate(blocks)):
        flux = series.flux[visits] * size * rng.lognormal(-0.02, 0.2) * rng.lognormal(-0.045, 0.3, len(visits))
        rows.append((str(block), *total_with_interval(series.times[visits], flux)))
    rows = pd.DataFrame(rows, columns=["block", "emission_kgN_ha", "low_kgN_ha", "high_kgN_ha"])
    emissions = from_trials(rows.assign(n_rate_kgN_ha=np.repeat([100, 0], 4)))
    return factor_of(100, emissions[:4], emissions[4:]) | {"truth": truth}
