"""Gathering what the budget takes: earlier stages' fluxes, and the user's own tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from n2oflow.budget._stage import BudgetInputs
from n2oflow.budget._wfps_groups import factors_of
from n2oflow.common._errors import InputError, listed
from n2oflow.common._names import key_of
from n2oflow.inputs._checking import Checking
from n2oflow.inputs._earlier import soil_if_any
from n2oflow.inputs._management import read_management
from n2oflow.inputs._plots import read_plots
from n2oflow.readers._folder import StudyFolder
from n2oflow.readers._rows import refuse_repeats, with_columns
from n2oflow.readers._schema import (
    Column,
    Schema,
    optional,
    required,
    with_gaps,
)
from n2oflow.readers._stamps import centre_periods
from n2oflow.readers._table import read_table
from n2oflow.store._results import Results
from n2oflow.study._budget import RECORDED_DRIVERS, Budget, BudgetSettings
from n2oflow.study._table import Table

FLUXES = Schema(
    "budget.fluxes",
    required("time")
    + with_gaps("flux_ugN_m2_h")
    + optional("plot", "flux_se_ugN_m2_h", "median_flux_ugN_m2_h", *RECORDED_DRIVERS),
)
MEASURED_WFPS = Schema("budget.wfps.measured", required("plot", "date") + with_gaps("wfps"))

YIELDS = Schema("budget.yields", required("plot") + with_gaps("yield_t_ha") + optional("season"))
# Columns that a series gets on its way, and that a driver would therefore overwrite.
_WORKING_COLUMNS = ("date", "source", "season", "file", "origin", "period_min", "choice", "option", "measured", "flags")
_NEEDED_BY = {"period_regression": "water_m3_m3", "wfps_regression": "wfps"}


def read_fluxes(study: StudyFolder, settings: Budget, has_soil: bool) -> pd.DataFrame | None:
    """Ready-made fluxes. With ``stamp`` they stand for periods, and ``time`` is each one's middle."""
    table = settings.fluxes
    if table is None:
        return None
    others = [name for name in settings.drivers if name not in RECORDED_DRIVERS]
    taken = {key_of(column.name) for column in FLUXES.columns}.union(_WORKING_COLUMNS)
    clashing = [name for name in others if key_of(name) in taken]
    if clashing:
        raise InputError(f"study.yaml: {listed(clashing)} cannot be among budget.drivers.")
    own_drivers = tuple(Column(name, blank_ok=True) for name in others)
    rows = read_table(study, table, replace(FLUXES, columns=FLUXES.columns + own_drivers))
    rows = centre_periods(rows, table)
    needed = _NEEDED_BY.get(settings.method or "")
    if needed and needed not in rows and not has_soil:
        raise InputError(f"{rows['file'].iloc[0]}: {settings.method} needs a column {needed}, or a soil section.")
    return with_columns(rows, plot="", period_min=np.nan).drop(columns=["file", "origin"])


def read_measured_wfps(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    return None if table is None else read_table(study, table, MEASURED_WFPS)


def read_yields(study: StudyFolder, table: Table | None) -> pd.DataFrame | None:
    if table is None:
        return None
    yields = read_table(study, table, YIELDS)
    return refuse_repeats(yields, [name for name in ("plot", "season") if name in yields])


def read_budget(study: StudyFolder, settings: BudgetSettings, results: Results) -> BudgetInputs:
    by_wfps = settings.method == "wfps_regression"
    return BudgetInputs(
        chamber_fluxes=results.get("chamber/fluxes"),
        profile_fluxes=results.get("profile/fluxes"),
        profile_alternatives=results.get("profile/alternatives"),
        profile_totals=results.get("profile/totals"),
        ec_fluxes=results.get("ec/fluxes"),
        ec_ustar=results.get("ec/ustar"),
        weather=results.get("weather/weather"),
        soil=soil_if_any(results, settings.soil_gap_days),
        soil_scenarios=results.get("soil/scenarios") if by_wfps else None,
        plots=read_plots(study, settings.plots),
        management=read_management(study, settings.management),
        ready_made=read_fluxes(study, settings, has_soil="soil/water" in results),
        measured_wfps=read_measured_wfps(study, settings.wfps.measured if by_wfps else None),
        yields=read_yields(study, settings.yields),
    )


def check(checking: Checking) -> None:
    settings = BudgetSettings.of(checking.settings)

    def read_factors(study: StudyFolder, group_by: list[str]) -> list[str]:
        return factors_of(read_plots(study, settings.plots), group_by)

    checking.read("budget", read_fluxes, settings, has_soil=checking.settings.soil is not None)
    checking.read("budget.wfps.measured", read_measured_wfps, settings.wfps.measured)
    checking.read("budget.yields", read_yields, settings.yields)
    checking.read("budget.wfps.group_by", read_factors, settings.wfps.group_by)
